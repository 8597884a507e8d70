import gc
import os
import ssl
import subprocess
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from hypothesis import HealthCheck, settings
from sqlalchemy import Engine, event

from router.exercise.world import World
from router.files.packaged import PACKAGED
from router.settings import Settings
from router.site import Site
from router.upgrade.editions import RELEASED
from tests.rig import servers
from tests.rig.captures import SAMPLES
from tests.rig.town import Town

RELEASES = ("20901f3", "f2c5759")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
gc.set_threshold(50_000, 5, 5)  # as the command does


@event.listens_for(Engine, "engine_connect")
def _without_waiting_for_the_disk(connection):
    """No test cuts the power. The processes that tests start are as durable as ever."""
    if connection.dialect.name == "sqlite" and not connection.info.get("hurried"):
        connection.info["hurried"] = connection.connection.execute("PRAGMA synchronous = OFF")


class _Statements(dict):
    """Each test has a new engine, which would otherwise spend a seventh of its time compiling the same SQL."""

    def get(self, key):
        return super().get((key[0].name, *key[1:]))

    def __setitem__(self, key, statement):
        super().__setitem__((key[0].name, *key[1:]), statement)


_STATEMENTS = _Statements()


@event.listens_for(Engine, "engine_connect")
def _compiled_once(connection):
    connection.execution_options(compiled_cache=_STATEMENTS)


def need(program):
    if not (path := servers.find(program)):
        (pytest.fail if os.environ.get("ROUTER_REQUIRE_SERVERS") else pytest.skip)(f"{program} is not installed")
    return path


@pytest.fixture(scope="session")
def samples():
    if not SAMPLES.is_dir():
        pytest.skip("the real captures in ../shared/samples are not here")
    return SAMPLES


def _source_of(commit, tmp_path_factory):
    archive = subprocess.run(["git", "archive", commit], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        (pytest.fail if os.environ.get("ROUTER_REQUIRE_SERVERS") else pytest.skip)(f"this clone has no commit {commit}")
    folder = tmp_path_factory.mktemp(commit)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The first release's source, from this repository's history."""
    return _source_of(RELEASES[0], tmp_path_factory)


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    """Each release's source in turn."""
    return _source_of(request.param, tmp_path_factory)


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("empty"), Settings()).rulebook()


@pytest.fixture(scope="session")
def postgres():
    need("initdb")
    with servers.Postgres() as server:
        yield server


@pytest.fixture
def database():
    """A module that must hold on both databases replaces this with `either_database`."""
    return "sqlite:///router.db"


@pytest.fixture(params=["sqlite", "postgresql"])
def either_database(request):
    return "sqlite:///router.db" if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()


@pytest.fixture(params=[PACKAGED, RELEASED / "1", RELEASED / "2"], ids=["packaged rules", "edition 1", "edition 2"])
def either_rules(request):
    """What always holds must hold for a site that has not upgraded its copy."""
    return {"rules/routing.toml": (request.param / "rules/routing.toml").read_text()}


@pytest.fixture
def new_town(tmp_path, database):
    towns = []

    def make(first_poll=True, **options):
        towns.append(Town(tmp_path / f"site{len(towns)}", database, **options))
        if first_poll:
            towns[-1].poll()
        return towns[-1]

    yield make
    for town in towns:
        town.close()
        town.silence()


@pytest.fixture
def town(new_town):
    return new_town()


@pytest.fixture
def nation(new_town):
    """With the sample contacts: all 16 Groups, and every role."""
    return new_town(contacts=None)


@pytest.fixture
async def world():
    async with World() as stand_ins:
        yield stand_ins


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A self-signed certificate for 127.0.0.1 with its key, in one file, and a server context that uses it."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "stand-in")])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(days=1), now + timedelta(days=1))
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False)
    pem, path = serialization.Encoding.PEM, tmp_path_factory.mktemp("tls") / "both.pem"
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem) + private)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(path)
    return path, context
