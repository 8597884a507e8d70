"""Held, bounced and wrongly blamed messages: one contract for every provider, through the running service."""

import asyncio
import re
from collections import Counter
from datetime import UTC, datetime
from itertools import count

import pytest
from sqlmodel import select

from router.exercise.documents import cap
from router.exercise.providers import MailServer
from router.exercise.server import Response, Server, as_json
from router.files.packaged import PACKAGED
from router.outbox import receipts
from router.outbox.blame import Blame
from router.sources.mail_returns import bounces_in
from router.store.tables import Message, Trouble
from tests.rig.bounces import report
from tests.rig.live import running
from tests.rig.servers import until
from tests.rig.town import FEW, START, who

RED = "Strong Wind Warning - Red"
TOLD = ("duty", "canterbury", "rema", "city")


class Gateway(Server):
    """An SMS provider as its fact sheet describes it. `fate` gives, for a number: "", refuse, hold, wait or lose."""

    def __init__(self, name):
        super().__init__(self.handle)
        self.name, self.fate, self.taken, self.tried, self._ids = name, lambda number: "", {}, [], count(1)

    def table(self):
        return {
            "provider": self.name,
            "url": self.url,
            "account": "a",
            "token": "a-token",
            "from": "4040",
            "replies_every": "300ms",
        }

    async def handle(self, request):
        number = re.search(r"1202555\d{4}", request.body.decode() + request.query.get("to", ""))
        return self._send(number[0]) if number else self._status(request.path.rpartition("/")[2].removesuffix(".json"))

    def _send(self, number):
        fate, key = self.fate(number), str(next(self._ids))
        self.tried.append(number)
        if fate == "refuse":
            body = {"code": 21609, "message": f"No good for +{number}", "ErrorMessage": "No", "error": "invalid_attrib"}
            return Response(403, b"Not routable") if self.name == "kannel" else as_json(body, 400)
        self.taken[key] = fate
        if self.name == "kannel":
            return Response(202, b"3: Queued for later delivery" if fate == "hold" else b"0: Accepted for delivery")
        return as_json([int(key)] if self.name == "modica" else {"sid": key, "MessageID": key}, 201)

    def _status(self, key):
        fate = self.taken.get(key)
        twilio = {"status": {"wait": "queued", "lose": "undelivered"}.get(fate, "delivered"), "messages": []}
        outcome = {"hold": "Pending", "wait": "Pending", "lose": "Failed"}.get(fate, "Success")
        tnz = {
            "JobStatus": {"hold": "CreditHold", "wait": "Pending"}.get(fate),
            "Recipients": [{"Status": outcome}],
            "Messages": [],
        }
        return as_json(twilio | tnz)


class Relay(MailServer):
    def __init__(self):
        self.fate, self.taken, self.tried = lambda address: "", [], []
        super().__init__(self.taken.append)

    def table(self):
        return {"host": "127.0.0.1", "port": self.port, "security": "none", "from": "duty@example.org"}

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.tried.append(address)
        if self.fate(address):
            return f"550 5.4.5 <{address}> Daily limit exceeded. q{len(self.tried):08}"
        return await super().handle_RCPT(server, session, envelope, address, options)


@pytest.fixture
async def site(request, world, tmp_path):
    """A site that sends by the provider under test, with a backup or without, and falls back after two seconds."""
    provider = Relay() if request.param == "smtp" else Gateway(request.param)
    await provider.start()
    channel, settings = "email" if request.param == "smtp" else "sms", world.settings()
    (tmp_path / "rules").mkdir()
    rules = (PACKAGED / "rules/routing.toml").read_text().replace('fall_back_after = "2m"', 'fall_back_after = "2s"')
    (tmp_path / "rules/routing.toml").write_text(rules)

    def start(backup, contacts=FEW):
        settings["channels"][channel] = provider.table() | ({"backup": settings["channels"][channel]} if backup else {})
        return running(world, tmp_path, settings, contacts)

    yield provider, channel, start
    await provider.stop()


def troubles(live):
    with live.office.window() as desk:
        return list(desk.session.exec(select(Trouble.key)))


def red(world):
    world.feeds.list_alerts(cap("1", datetime.now(UTC), RED))


FAULTS = [
    *((name, "refuse") for name in ("smtp", "twilio", "tnz", "modica", "kannel")),
    ("kannel", "hold"), ("tnz", "hold"), ("twilio", "wait"), ("twilio", "lose"),
]  # fmt: skip


@pytest.mark.parametrize(("site", "fate"), FAULTS, indirect=["site"])
async def test_a_fault_at_every_address_is_the_providers_and_its_backup_takes_over(site, fate, world):
    provider, channel, start = site
    provider.fate = lambda address: fate
    async with start(backup=True) as live:
        red(world)
        for contact in TOLD:
            await live.gets(contact, channel, RED)
        await live.gets("duty", "email", "backup is in use")
        assert [len(live.got(contact, channel, RED)) for contact in TOLD] == [1] * 4
        assert not live.got("duty", "email", "Cannot reach")


@pytest.mark.parametrize(
    ("site", "fate"), [("twilio", "refuse"), ("kannel", "hold"), ("twilio", "wait")], indirect=["site"]
)
async def test_with_no_backup_people_are_phoned_and_the_router_is_not_green(site, fate, world):
    provider, _, start = site
    provider.fate = lambda address: fate
    async with start(backup=False) as live:
        red(world)
        await live.gets("canterbury", "voice", "Red")
        await live.gets("duty", "email", "sms is failing")
        assert [key for key in troubles(live) if key.startswith(("channel:", "delivery:"))]
        provider.fate, provider.taken = lambda address: "", {}
        world.feeds.list_alerts(cap("2", datetime.now(UTC), "Heavy Rain Warning - Red"))
        await until(lambda: not troubles(live))


@pytest.mark.parametrize(
    ("site", "fate"), [("smtp", "refuse"), ("twilio", "refuse"), ("twilio", "lose")], indirect=["site"]
)
async def test_one_address_among_working_ones_is_its_own_fault(site, fate, world):
    provider, channel, start = site
    provider.fate = lambda address: fate * address.endswith(("0106", "city@example.org"))
    async with start(backup=True) as live:
        red(world)
        await live.gets("duty", "telegram", "Cannot reach Christchurch City")
        assert troubles(live) == [] and not [each for each in world.received if each.channel == channel]
        assert sum(provider.fate(address) != "" for address in provider.tried) == 1


async def test_a_hanging_url_is_no_fault_of_its_channel_and_a_long_wait_holds_back_no_fallback(world, tmp_path):
    world.feeds.pages["/hangs"] = None
    settings = world.settings()
    settings["channels"]["teams"] = {"deadline": "200ms"}
    (tmp_path / "rules").mkdir()
    rules = (PACKAGED / "rules/routing.toml").read_text().replace('fall_back_after = "2m"', 'fall_back_after = "2s"')
    (tmp_path / "rules/routing.toml").write_text(rules)
    contacts = FEW.replace("telegram\n", "telegram,teams\n").replace(
        "+13035550106,", f"+13035550106,,{world.feeds.url}/hangs"
    )
    limited = Server(lambda request: asyncio.sleep(0, Response(429, b"{}", {"Retry-After": "900"})))
    await limited.start()
    settings["channels"]["sms"] |= {"url": limited.url, "connections": 1}
    async with running(world, tmp_path, settings, contacts) as live:
        red(world)
        await live.gets("city", "voice")
        await live.gets("duty", "email", "Cannot reach Christchurch City")
        assert live.service.senders["teams"]._failing is None and "channel:teams" not in troubles(live)
    await limited.stop()


def test_addresses_that_failed_while_others_worked_are_no_evidence_against_the_provider():
    blame = Blame()
    for at, address in enumerate("abc"):
        blame.failed(address, f"550 no {address}@example.org", at)
    assert blame.is_providers("550 no d@example.org") and not blame.is_providers("552 full")
    blame.worked("d", 5, 6)
    for address in "abc":
        blame.failed(address, f"550 no {address}@example.org", 9)
    assert not blame.is_providers("550 no d@example.org") and blame.others_work("a")


def test_a_few_bad_addresses_that_come_last_are_no_evidence_but_a_quota_is():
    blame = Blame()
    for at in range(6):
        blame.worked(f"good{at}", at / 10, at / 10)
    verdicts = []
    for at in range(8):
        blame.failed(f"bad{at}", "550 no", 1 + at / 10)
        verdicts.append(blame.is_providers("550 no", spare=True))
    assert verdicts == [False] * 7 + [True]


@pytest.mark.parametrize(("site", "fate"), [("smtp", "refuse"), ("twilio", "lose")], indirect=["site"])
async def test_a_warning_for_only_two_people_still_reaches_the_backup(site, fate, world, tmp_path):
    provider, channel, start = site
    provider.fate = lambda address: fate
    two = "".join(line for line in FEW.splitlines(True) if line.startswith(("id", "duty", "canterbury")))
    async with start(backup=True, contacts=two) as live:
        red(world)
        await live.gets("canterbury", channel, RED)


def bounce(town, *addresses, **how):
    town.do(
        receipts.record_bounces, [bounces_in(report(each, **how))[0] for each in addresses], town.office.installation
    )


def test_a_late_bounce_is_a_failure_once(town):
    town.metservice_lists(cap("1", START, "Strong Wind Watch"))
    town.take()
    bounce(town, "stranger@example.org")
    bounce(town, "canterbury@example.org", returned="Message-ID: <somebody-elses@example.org>")
    bounce(town, "canterbury@example.org")
    town.expect("duty", "email telegram", "Cannot reach Canterbury", "no such user")
    town.expect("canterbury", "sms", "Watch")
    bounce(town, "canterbury@example.org")


def test_when_every_email_bounces_it_is_the_relay(town):
    town.metservice_lists(cap("1", START, RED))
    addresses = [row.address for row in town.take() if row.channel == "email"]
    bounce(town, *addresses)
    town.expect("duty", "telegram sms", "email is failing")
    assert not any("Cannot reach" in row.subject for row in town.take())


def test_receipts_that_stop_are_noticed_but_one_phone_that_is_off_is_not(town):
    def asked_about(desk, delivered=()):
        waiting = desk.session.exec(select(Message).where(Message.channel == "sms", Message.state == "accepted")).all()
        receipts.record(desk, [(m, receipts.Receipt(True, "") if m.contact in delivered else None) for m in waiting])

    town.metservice_lists(first := cap("1", START, RED))
    town.take()
    town.acknowledges("duty")
    town.do(asked_about, ("duty", "canterbury", "city"))
    town.wait(minutes=3)
    town.do(asked_about)
    town.metservice_lists(first, cap("2", town.now, "Heavy Rain Warning - Red"))
    town.take()
    town.acknowledges("duty")
    town.wait(minutes=3)
    town.do(asked_about)
    town.expect("duty", "email", "sms is failing", "no receipt")
    assert {"canterbury", "city"} <= who(town.take(), "voice")


def test_a_restored_database_gives_no_key_again(town):
    def keys():
        town.metservice_lists(cap("1", START))
        return Counter(receipts.key_of(row, town.office.installation) for row in town.take())

    town.restart()
    copy = (town.folder / "router.db").read_bytes()
    first = keys()
    town.office.close()
    (town.folder / "router.db").write_bytes(copy)
    town.restart()
    assert first and not first & keys()
