"""What providers' own documents say: each one's limits, its ids, its callbacks and its refusals."""

import asyncio
import base64
from dataclasses import replace
from email.utils import format_datetime
from urllib.parse import parse_qs

import pytest
import respx
from aiosmtplib import SMTPAuthenticationError, SMTPDataError

from router.channels.channel import SendError
from router.channels.chat.teams import Teams, Workflows
from router.channels.mime import as_mime
from router.channels.registry import open_channels
from router.channels.smtp import Email, Smtp
from router.exercise.documents import cap
from router.exercise.server import Response, Server, as_json
from router.network.oauth import NoToken, OAuth, Tokens
from router.outbox import receipts
from router.service import site_checks
from router.service.rate_limits import Lane
from router.settings import Settings
from router.sources.mail_returns import bounces_in
from router.store.tables import Message
from tests.outbox.test_blame import RED, red
from tests.rig.bounces import report
from tests.rig.endpoints import Endpoint, message
from tests.rig.live import running
from tests.rig.servers import until
from tests.rig.town import FEW, START

TWILIO = {"account": "AC1", "token": "a-token", "from": "4040"}


class Texter(Server):
    """A slow Twilio that counts its connections, and can refuse a callback."""

    def __init__(self, *, down=False, takes_callbacks=True):
        super().__init__(self.handle)
        self.down, self.takes_callbacks, self.taken, self.open, self.most_open = down, takes_callbacks, [], 0, 0

    async def handle(self, request):
        form = {name: values[0] for name, values in parse_qs(request.body.decode()).items()}
        if not form:
            return as_json({"messages": [], "status": "delivered"})
        if "StatusCallback" in form and not self.takes_callbacks:
            return as_json({"code": 21609, "message": "Not a valid URL"}, 400)
        self.open += 1
        self.most_open = max(self.most_open, self.open)
        await asyncio.sleep(0.1)
        self.open -= 1
        if self.down:
            return Response(503)
        self.taken.append(form)
        return as_json({"sid": f"SM{len(self.taken)}"}, 201)

    async def __aenter__(self):
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()


def crowd(count, **addresses):
    """Returns the usual contacts, and so many more like Canterbury's."""
    heading, *lines = FEW.splitlines()
    columns = heading.split(",") + [name for name in addresses if name not in heading.split(",")]
    padding = "," * (len(columns) - len(heading.split(",")))
    model = next(line for line in lines if line.startswith("canterbury"))
    lines = [line + padding for line in lines]
    for number in range(count):
        row = dict(zip(columns, (model + padding).split(","), strict=True)) | {"id": f"c{number}"}
        row |= {name: form.format(number) for name, form in addresses.items()}
        lines.append(",".join(row.values()))
    return "\n".join([",".join(columns), *lines, ""])


@pytest.mark.parametrize("first_is_down", [True, False])
async def test_each_provider_is_driven_at_its_own_limits(world, tmp_path, first_is_down):
    async with Texter(down=first_is_down) as first, Texter() as spare:
        settings = world.settings()
        backup = TWILIO | {"url": spare.url, "connections": 2, "per_minute": 6}
        settings["channels"]["sms"] = TWILIO | {"url": first.url, "backup": backup}
        async with running(world, tmp_path, settings, crowd(14, sms="+120255502{:02}")):
            red(world)
            await until(lambda: len(spare.taken) >= 6 or len(first.taken) >= 14)
            await asyncio.sleep(1.5)
    if first_is_down:
        assert (len(spare.taken), spare.most_open) == (6, 2)
    else:
        assert first.most_open > 2 and not spare.taken


async def test_teams_is_sent_no_more_than_its_flows_will_post(world, tmp_path):
    flows = Endpoint(Response(202))
    await flows.start()
    settings = world.settings()
    settings["channels"]["teams"] = {}
    async with running(world, tmp_path, settings, crowd(30, teams=flows.url + "/flow{}")):
        red(world)
        await until(lambda: len(flows.requests) >= 25)
        await asyncio.sleep(1.5)
    await flows.stop()
    assert len(flows.requests) == 25


async def test_a_broken_flow_does_not_use_up_the_turns_of_the_others(world, tmp_path):
    flows, broken = Endpoint(Response(202)), Endpoint(Response(404))
    await flows.start()
    await broken.start()
    settings = world.settings()
    settings["channels"]["teams"] = {"per_five_minutes": 4, "connections": 1}
    contacts = crowd(8, teams=flows.url + "/flow{}").replace(flows.url, broken.url, 4)
    async with running(world, tmp_path, settings, contacts):
        red(world)
        await until(lambda: len(flows.requests) == 4)
    await flows.stop()
    await broken.stop()


def test_routine_cards_leave_room_for_an_urgent_one():
    lane = Lane(Teams(), Workflows())
    while lane.admits("routine"):
        lane.started()
    assert lane.allowance(99) == 5 and lane.admits("urgent") and lane.is_shut_for_long


class Bots(Server):
    """Telegram, where each bot numbers its messages from 1."""

    def __init__(self):
        super().__init__(self.handle)
        self.calls, self.down = [], set()

    async def handle(self, request):
        bot, method = request.path.removeprefix("/bot").split("/")
        if bot[0] in self.down:
            return as_json({"ok": False, "error_code": 502, "description": "Bad Gateway"}, 502)
        self.calls.append((bot[0], method))
        sent = {"message_id": 1, "date": 1, "chat": {"id": 100, "type": "private"}}
        return as_json({"ok": True, "result": True if method == "pinChatMessage" else sent})


async def test_a_card_is_edited_only_by_the_bot_that_sent_it_and_in_its_own_chat():
    bots = Bots()
    await bots.start()
    table = {"url": bots.url, "token": "1:first", "backup": {"url": bots.url, "token": "2:second"}}

    async def card(earlier, address="100", table=table, **more):
        channel = open_channels(Settings.model_validate({"channels": {"telegram": table}}))["telegram"][0]
        bots.calls.clear()
        edits = {"edits": earlier.reference, "edits_from": earlier.provider} if earlier else {}
        accepted = await channel.send(replace(message(address), kind="card", **edits | more))
        await channel.close()
        return accepted, bots.calls[0]

    firsts, _ = await card(None)
    assert (await card(firsts))[1] == ("1", "editMessageText")
    assert (await card(firsts, address="200"))[1] == ("1", "sendMessage")
    assert (await card(firsts, table=table["backup"]))[1] == ("2", "sendMessage")
    bots.down.add("1")
    seconds, call = await card(firsts)
    assert call == ("2", "sendMessage")
    assert (await card(seconds))[1] == ("2", "editMessageText")
    bots.down.clear()
    assert (await card(seconds))[1] == ("1", "sendMessage")
    assert (await card(seconds, edits="1"))[1] == ("1", "sendMessage")  # as an earlier release stored it
    assert (await card(firsts, edits="1"))[1] == ("1", "editMessageText")
    await bots.stop()


@pytest.mark.parametrize(
    ("host", "takes_callbacks", "is_given"),
    [
        ("10.1.2.3", True, False),
        ("[fd00::1]", True, False),
        ("router", True, False),
        ("router.council.local", True, False),
        ("my_router.example.org", True, False),
        ("router.example.org", False, False),
        ("localhost", False, False),
        ("localhost", True, True),
        ("router.example.org", True, True),
    ],
)
async def test_a_call_goes_without_a_callback_that_twilio_would_refuse(host, takes_callbacks, is_given):
    async with Texter(takes_callbacks=takes_callbacks) as twilio:
        site = {"web": {"public_url": f"https://{host}"}, "channels": {"voice": TWILIO | {"url": twilio.url}}}
        channel = open_channels(Settings.model_validate(site))["voice"][0]
        accepted = await channel.send(message("+12025550100", code="AB12", token="t"))
        await channel.close()
    (form,) = twilio.taken
    assert ("StatusCallback" in form, "Press 1" in form["Twiml"], not accepted.remark) == (is_given,) * 3


async def test_a_refused_callback_loses_no_warning_and_the_duty_officer_is_told(world, tmp_path):
    async with Texter(takes_callbacks=False) as twilio:
        settings = world.settings()
        settings["web"]["public_url"] = "https://router.example.org"
        settings["channels"]["sms"] = TWILIO | {"url": twilio.url}
        async with running(world, tmp_path, settings) as live:
            red(world)
            await live.gets("duty", "email", "Twilio cannot call back")
            number = live.office.book.contacts["canterbury"].addresses["sms"]
            await until(lambda: any(form["To"] == number for form in twilio.taken))


def test_check_warns_of_backups_too(new_town):
    microsoft = {"host": "smtp.office365.com", "from": "a@example.org", "username": "a", "password": "a-password"}
    channels = {
        "email": {"host": "smtp.example.org", "from": "a@example.org", "backup": microsoft},
        "sms": TWILIO | {"provider": "kannel", "url": "http://kannel.example.org", "callback_key": "a-long-key"},
        "voice": TWILIO,
    }
    channels["sms"]["backup"] = TWILIO | {"provider": "modica", "callback_key": "a-long-key"}
    town = new_town(settings={"web": {"public_url": "http://localhost:8080"}, "channels": channels})
    said = "\n".join(site_checks.warnings(town.office.book, town.office.site, town.now))
    assert "email.backup: Microsoft 365 turns password SMTP off" in said
    assert "voice: Twilio cannot call back" in said
    assert "sms: Kannel on another machine" in said
    assert "sms.backup: Modica cannot call back" in said


@pytest.mark.parametrize(
    ("error", "is_explained"),
    [(SMTPAuthenticationError(550, "5.7.30 Not supported"), True), (SMTPDataError(550, "5.7.30 DKIM failed"), False)],
)
async def test_the_end_of_password_smtp_is_explained(error, is_explained, monkeypatch):
    async def refuse():
        raise error

    smtp = Smtp(Email.model_validate({"host": "mx.example.org", "from": "a@example.org", "username": "a"}))
    monkeypatch.setattr(smtp, "_begin", refuse)
    with pytest.raises(SendError) as refusal:
        await smtp.send(message("b@example.org"))
    assert ("oauth" in str(refusal.value), refusal.value.misconfigured) == (is_explained, is_explained)


@respx.mock
async def test_a_token_error_gives_its_description_and_no_secret():
    answer = {"error": "invalid_client", "error_description": "The secret very-secret has expired.\r\nTrace: 1"}
    respx.post("https://login.example.org/token").respond(401, json=answer)
    tokens = Tokens(OAuth(token_url="https://login.example.org/token", client_id="a", client_secret="very-secret"))
    with pytest.raises(NoToken, match=r"invalid_client: The secret \[secret\] has expired"):
        await tokens.current()


RENAMED = "Message-ID: <0100abc@email.amazonses.com>\r\n"
QUOTES = {
    "our key": (RENAMED + "X-Bulletin-Router-Key: {key}", "first"),
    "outlook": (RENAMED + "X-Microsoft-Original-Message-ID:\r\n <{key}@example.org>", "first"),
    "our mark": (RENAMED + "X-Bulletin-Router: {installation}\r\nSubject: [EXT] x\r\nDate: {date}", "first"),
    "our subject": (RENAMED + "Subject: =?utf-8?b?{subject}?=", "first"),
    "only the relay's id": (RENAMED, "last"),
    "nothing": ("", "last"),
    "a colleague's": (RENAMED + "Subject: Lunch", None),
    "a colleague's id": ("Message-ID: <abc@example.org>", None),
    "another router's": (RENAMED + "X-Bulletin-Router: other\r\nSubject: =?utf-8?b?{subject}?=", None),
    "one long forgotten": ("Message-ID: <999.ab.{installation}@example.org>", None),
}


@pytest.mark.parametrize("case", QUOTES)
def test_a_bounce_finds_its_own_email(town, case):
    address, installation = "canterbury@example.org", town.office.installation
    town.metservice_lists(watch := cap("1", START, "Strong Wind Watch"))
    first = next(row for row in town.take() if row.address == address)
    town.wait(minutes=20)
    town.metservice_lists(watch, cap("2", town.now, RED.replace("Strong Wind", "Heavy Rain")))
    last = [row for row in town.take() if row.address == address][-1]
    quote, expected = QUOTES[case]
    returned = quote.format(
        key=receipts.key_of(first, installation),
        installation=installation,
        date=format_datetime(first.created),
        subject=base64.b64encode(first.subject.encode()).decode(),
    )
    town.do(receipts.record_bounces, bounces_in(report(address, returned=returned)), installation)
    states = town.look(lambda desk: [desk.session.get(Message, row.id).state for row in (first, last)])
    assert [state == "failed" for state in states] == [expected == "first", expected == "last"]
    assert any("Cannot reach Canterbury" in row.subject for row in town.take()) == bool(expected)


def test_a_whole_email_that_comes_back_renamed_still_gives_its_key():
    sent = as_mime(message("a@example.org"), "duty@example.org").replace(b"<1.abc@", b"<renamed@")
    raw = report("a@example.org", returned=sent.decode()).replace(b"text/rfc822-headers", b"message/rfc822")
    assert bounces_in(raw)[0].key == "1.abc"
