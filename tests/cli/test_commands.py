"""The commands, as a person types them."""

import csv
import io
import json
import os
import re
from datetime import UTC, datetime

import pytest

from router.exercise.documents import cap, levels
from tests.rig.servers import router

PASSWORD = "a long password\n"


@pytest.fixture
def site(tmp_path):
    router("init", tmp_path / "site")
    return lambda *arguments, **options: router(
        *arguments, env=os.environ | {"ROUTER_SITE": "site"}, cwd=tmp_path, **options
    )


def test_check_reports_shortfalls_slow_email_and_mistakes(site, tmp_path):
    assert "already exists" in site("init", "site", check=False).stderr
    contacts = tmp_path / "site/contacts.csv"
    rows = re.sub(r"(?m)^otago,.*\n", "", contacts.read_text()) + "".join(
        f"c{n},C,lifeline,,c{n}@example.org\n" for n in range(30)
    )
    contacts.write_text(rows)
    (tmp_path / "site/router.toml").write_text('[channels.email]\nhost = "smtp.office365.com"\nfrom = "d@example.org"')
    report = site("check").stdout
    for line in (
        "c0 falls short of Table 19.1: no duty phone, no SMS number",
        "Otago has nobody to tell",
        "That is over two minutes",
    ):
        assert line in report
    contacts.unlink()
    failed = site("check", check=False)
    assert failed.returncode == 1 and "the sample contacts do not stand in" in failed.stderr


def test_sample_contacts_stored_while_printing_do_not_outlive_a_real_channel(site, tmp_path):
    (tmp_path / "site/contacts.csv").unlink()
    site("status")
    (tmp_path / "site/router.toml").write_text('[channels.email]\nhost = "127.0.0.1"\nfrom = "d@example.org"')
    assert "do not stand in" in site("run", check=False, timeout=60).stderr


def test_explain_keeps_to_its_fixed_json_and_stores_nothing(site, tmp_path):
    files = {
        "red": cap("1", datetime(2020, 1, 1, tzinfo=UTC), "Strong Wind Warning - Red"),
        "levels": levels({"taupo": 0, "ruapehu": 3}),
        "junk": b"\0\1",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    red, taupo, ruapehu, junk = map(json.loads, site("explain", *files, "--json").stdout.splitlines())
    assert (red["file"], red["product"], red["status"], red["groups"], red["edge_groups"]) == (
        "red",
        "severe-weather-warning",
        "actual",
        ["canterbury"],
        [],
    )
    assert (red["facts"]["level"], red["tasks"], red["drafts"]) == (
        "red",
        [{"kind": "readiness-check", "group": "canterbury"}],
        [],
    )
    assert {"contact": "transpower", "channel": "voice", "rule": "weather-warning-call"} in red["deliveries"]
    assert (taupo["facts"]["volcano"], len(taupo["groups"]), len(ruapehu["drafts"])) == ("taupo", 16, 1)
    assert (junk["product"], {d["contact"] for d in junk["deliveries"]}) == ("unknown", {"duty-officer"})
    assert not (tmp_path / "site/router.db").exists()
    assert "No such file" in site("explain", "missing", check=False).stderr


def test_ingest_status_ack_report_and_preview(site, tmp_path):
    (tmp_path / "red.xml").write_bytes(
        cap("1", datetime.now(UTC), "Strong Wind Warning - Red", area="=SUM(A1) Canterbury")
    )
    assert "Groups: canterbury" in site("ingest", "red.xml").stdout
    assert "Nothing new" in site("ingest", "red.xml").stdout

    def canterbury():
        return next(
            a for a in json.loads(site("status", "--json").stdout)["acknowledgements"] if a["contact"] == "canterbury"
        )

    assert site("ack", "NOPE1", check=False).returncode == 1
    site("ack", canterbury()["code"], "ready", "--by", "=the caller")
    assert canterbury()["state"] == "acknowledged"
    rows = list(csv.DictReader(io.StringIO(site("report", 1, "--csv").stdout)))
    assert [row["who"] for row in rows if row["event"] == "acknowledged"] == ["'=the caller"]
    assert len(json.loads(site("report", 1, "--json").stdout)["timeline"]) == len(rows)
    assert "rule red-readiness-check, version" in site("report", 1).stdout

    (tmp_path / "canterbury.toml").write_text(
        '[[rule]]\nname = "x"\nwhy = "x"\nwhen.level = "red"\ntell = "cdem-group"\nby = "voice"'
    )
    assert "1 message gained" in site("preview", "canterbury.toml").stdout


def test_issuing_takes_two_accounts(site):
    site("user", "add", "night", "--role", "duty-officer", "--contact", "duty-officer", input=PASSWORD)
    site("user", "add", "controller", "--role", "controller", input=PASSWORD)
    shown = site(
        "issue",
        "threat",
        "--hazard",
        "Flood",
        "--details",
        "Rivers rising.",
        "--submit",
        "--as",
        "night",
        input=PASSWORD,
    ).stdout
    seal = re.search(r"seal (\w+)", shown)[1]
    for account, password, cause in (
        ("night", PASSWORD, "Only a controller"),
        ("controller", "a guess", "do not match"),
    ):
        assert cause in site("issue", 1, "--authorise", seal, "--as", account, input=password, check=False).stderr
    assert (
        "Issued to 49 recipients" in site("issue", 1, "--authorise", seal, "--as", "controller", input=PASSWORD).stdout
    )


def test_the_demo():
    shown = " ".join(router("demo", "--pause", "0").stdout.split())
    for words in ("/once/", "Canterbury texts back", "REMINDER", "NO ANSWER", "SIGNIFICANT", "Nothing was really sent"):
        assert words in shown
