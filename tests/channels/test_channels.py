"""One contract for every channel, then each provider's quirks."""

import asyncio
import hmac
import json
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import httpx
import pytest
import requests
import respx
from aiosmtpd.smtp import AuthResult

from router.channels.channel import SendError
from router.channels.mime import as_mime
from router.channels.registry import open_channels
from router.channels.twilio import is_signed
from router.exercise import providers
from router.exercise.server import Response
from router.settings import Settings
from tests.rig.endpoints import NASTY, SUCCESS, Endpoint, message

SECRET = "a-secret-of-some-length"


@asynccontextmanager
async def channel_for(name, table):
    channel = open_channels(Settings.model_validate({"channels": {name: table}}))[name][0]
    try:
        yield channel
    finally:
        await channel.close()


@pytest.fixture
async def provider(request, world):
    """The channel, an address, the stand-in, and a way to read what arrived."""
    name, endpoint = request.param, Endpoint(SUCCESS.get(request.param, Response(200, b"ok")))
    await endpoint.start()
    known = {
        "email": ("a@example.org", world.mail),
        "sms": ("+12025550100", world.twilio),
        "voice": ("+12025550100", world.twilio),
        "telegram": ("100", world.telegram),
    }
    world.telegram.seconds_between = 0
    if name in known:
        kind, table, (address, stand_in) = name, world.settings()["channels"][name], known[name]
    elif name in ("tnz", "modica", "kannel"):
        table = {"provider": name, "url": endpoint.url, "account": "user", "token": SECRET, "from": "4040"}
        kind, address, stand_in = "sms", "+12025550100", endpoint
    else:
        url = f"{endpoint.url}/{SECRET}"
        kind, table, stand_in = name, {"secret": SECRET} if name == "webhook" else {}, endpoint
        address = url.replace("http", "json") if name == "apprise" else url

    def arrived():
        bodies = [
            json.dumps(json.loads(r.body), ensure_ascii=False) if r.body else r.query["text"] for r in endpoint.requests
        ]
        return bodies + [received.text for received in world.received]

    async with channel_for(kind, table) as channel:
        yield channel, address, stand_in, arrived
    await endpoint.stop()


EVERY = ["email", "sms", "voice", "telegram", "tnz", "modica", "kannel", "teams", "slack", "webhook", "apprise"]


@pytest.mark.parametrize("provider", EVERY, indirect=True)
class TestContract:
    async def test_it_sends_once_with_macrons_kept(self, provider):
        channel, address, _, arrived = provider
        assert (await channel.send(message(address))).provider
        assert ["Whangārei" in text for text in arrived()] == [True]

    async def test_it_says_who_is_calling(self, provider):
        channel, address, stand_in, _ = provider
        await channel.send(message(address))
        agents = {request.headers["user-agent"] for request in getattr(stand_in, "requests", ())}
        assert agents <= {"bulletin-router", "Apprise"} and bool(agents) == isinstance(stand_in, Endpoint)

    async def test_long_awkward_text_is_shortened_and_never_dropped(self, provider):
        channel, address, stand_in, arrived = provider
        await channel.send(message(address, "Start " + "<&🌊" * 2000))
        assert (len(arrived()), stand_in.violations) == (1, [])

    async def test_an_outage_is_temporary_and_shows_no_secret(self, provider):
        channel, address, stand_in, _ = provider
        stand_in.fault = "down"
        with pytest.raises(SendError) as error:
            await channel.send(message(address))
        assert not error.value.permanent
        assert not any(secret in str(error.value) for secret in (SECRET, providers.TOKEN, providers.BOT_TOKEN))
        stand_in.fault = ""
        await channel.send(message(address))

    async def test_a_refused_recipient_is_not_the_providers_fault(self, provider):
        channel, address, stand_in, _ = provider
        stand_in.refused.add(address)
        with pytest.raises(SendError) as error:
            await channel.send(message(address))
        assert not error.value.provider_wide
        assert error.value.permanent or channel.provider == "apprise"  # which never says why


@pytest.mark.parametrize("provider", ["telegram", "voice", "email"], indirect=True)
async def test_markup_in_a_feed_arrives_as_text(provider):
    channel, address, _, arrived = provider
    await channel.send(message(address))
    assert NASTY.strip() in arrived()[0]


@pytest.mark.parametrize(
    ("provider", "absent"), [("slack", "<!channel>"), ("teams", '"TextBlock"'), ("tnz", "[[")], indirect=["provider"]
)
async def test_nothing_in_a_feed_is_expanded(provider, absent):
    channel, address, _, arrived = provider
    await channel.send(message(address))
    assert absent not in arrived()[0]


@pytest.mark.parametrize("provider", ["teams"], indirect=True)
async def test_a_teams_card_stays_under_20_kb(provider):
    channel, address, stand_in, _ = provider
    await channel.send(message(address, "🌊\n" * 9000))
    assert len(stand_in.requests[0].body) < 20_000


@pytest.mark.parametrize("provider", ["webhook"], indirect=True)
async def test_the_webhook_is_signed_over_its_time_and_body(provider):
    channel, address, stand_in, _ = provider
    await channel.send(message(address))
    (request,) = stand_in.requests
    signed = f"{request.headers['x-router-timestamp']}.".encode() + request.body
    assert request.headers["x-router-signature"] == f"sha256={hmac.new(SECRET.encode(), signed, 'sha256').hexdigest()}"


@pytest.mark.parametrize(("provider", "seconds"), [("sms", 2), ("telegram", 1)], indirect=["provider"])
async def test_a_providers_wait_is_passed_on(provider, seconds):
    channel, address, stand_in, _ = provider
    stand_in.fault = "limit"
    with pytest.raises(SendError) as error:
        await channel.send(message(address))
    assert error.value.wait == seconds


@pytest.mark.parametrize("provider", ["telegram"], indirect=True)
async def test_a_telegram_group_that_has_moved_is_followed_and_reported(provider, world):
    world.telegram.moved["-5"] = -1005000000000
    assert "-1005000000000" in (await provider[0].send(message("-5"))).remark
    assert world.received[0].address == "-1005000000000"


@pytest.mark.parametrize("provider", ["email"], indirect=True)
async def test_an_email_is_well_formed_and_threaded(provider, world):
    channel, address, _, _ = provider
    await channel.send(message(address, html="<p>x</p>", thread=["7.abc", "9.abc"], picture=b"png", original=b"\0raw"))
    mail = world.received[0].mail
    assert [part.get_content_type() for part in mail.walk() if not part.is_multipart()] == [
        "text/plain",
        "text/html",
        "image/png",
        "text/plain",
    ]
    assert not any(part.defects for part in mail.walk())
    assert (mail["Bcc"], mail["In-Reply-To"], mail["Auto-Submitted"]) == (None, "<9.abc@example.org>", "auto-generated")
    assert mail["References"].split() == ["<7.abc@example.org>", "<9.abc@example.org>"]
    assert next(mail.iter_attachments()).get_payload(decode=True) == b"\0raw"


@pytest.mark.parametrize("security", ["starttls", "tls"])
async def test_smtp_verifies_the_certificate(certificate, security):
    path, context = certificate
    received = []
    server = providers.MailServer(received.append)
    await (server.start(context) if security == "tls" else server.start(tls_context=context, require_starttls=True))
    table = {"host": "127.0.0.1", "port": server.port, "security": security, "from": "Duty <d@example.org>"}
    async with channel_for("email", table) as channel:
        with pytest.raises(SendError, match="CERTIFICATE_VERIFY_FAILED"):
            await channel.send(message("a@example.org"))
    async with channel_for("email", table | {"ca_file": str(path)}) as channel:
        await channel.send(message("a@example.org"))
    await server.stop()
    assert len(received) == 1


async def test_starttls_is_never_skipped(world):
    async with channel_for("email", world.settings()["channels"]["email"] | {"security": "starttls"}) as channel:
        with pytest.raises(SendError) as error:
            await channel.send(message("a@example.org"))
    assert error.value.misconfigured and not world.received


async def test_xoauth2_fetches_one_token_and_signs_in_with_it(certificate):
    import base64

    class Microsoft(providers.MailServer):
        async def auth_XOAUTH2(self, server, arguments):
            return AuthResult(
                success=base64.b64decode(arguments[1]) == b"user=d@example.org\x01auth=Bearer granted\x01\x01",
                handled=False,
            )

    received = []
    server = Microsoft(received.append)
    await server.start(tls_context=certificate[1], auth_required=True)
    oauth = {"token_url": "https://login.example.org/token", "client_id": "app", "client_secret": SECRET}
    table = {
        "host": "127.0.0.1",
        "port": server.port,
        "from": "d@example.org",
        "ca_file": str(certificate[0]),
        "oauth": oauth,
    }
    with respx.mock:
        tokens = respx.post(oauth["token_url"]).respond(json={"access_token": "granted", "expires_in": 3599})
        async with channel_for("email", table) as channel:
            await channel.check()
            await channel.send(message("a@example.org"))
    await server.stop()
    assert (len(received), tokens.call_count) == (1, 1)
    assert b"grant_type=client_credentials" in tokens.calls[0].request.content


def test_twilios_signature_on_the_known_vector():
    fields = [("From", "+64210000000"), ("Body", "ACK ā"), ("To", "1234")]
    assert is_signed("Sk4Q6W9/DIHysgSE/1Gqsw5UgfI=", "https://example.org:443/sms?x=1", fields, "testtoken")
    assert not is_signed("Sk4Q6W9/DIHysgSE/1Gqsw5UgfI=", "https://example.org/sms?x=2", fields, "testtoken")


@respx.mock
async def test_modicas_send_failed_is_retried_though_it_says_400():
    respx.post("https://modica.example.org/messages").respond(400, json={"error": "send_failed"})
    async with channel_for(
        "sms", {"provider": "modica", "url": "https://modica.example.org", "account": "a", "token": SECRET}
    ) as channel:
        with pytest.raises(SendError) as error:
            await channel.send(message("+12025550100"))
    assert not error.value.permanent


@respx.mock
async def test_tnz_is_polled_and_an_unknown_shape_fails_loudly():
    respx.get("https://tnz.example.org/sms/m1").respond(
        json={"Recipients": [{"Status": "Failed", "Result": "No signal"}]}
    )
    good = {"Messages": [{"ReceivedID": "r", "From": "+6421", "MessageText": "ACK"}], "PageCount": 1}
    respx.get("https://tnz.example.org/sms/received").side_effect = [
        httpx.Response(200, json=good),
        httpx.Response(200, json={"Messages": [{}]}),
    ]
    async with channel_for("sms", {"provider": "tnz", "url": "https://tnz.example.org", "token": SECRET}) as channel:
        assert not (await channel.receipt("m1")).delivered
        assert [reply.text for reply in await channel.replies(datetime.now(UTC))] == ["ACK"]
        with pytest.raises(SendError, match="not recognised"):
            await channel.replies(datetime.now(UTC))


@pytest.mark.parametrize("fault", ["down", "hang"])
async def test_the_second_provider_is_used_when_the_first_is_failing(world, fault):
    spare = Endpoint(SUCCESS["tnz"])
    await spare.start()
    table = world.settings()["channels"]["sms"] | {
        "deadline": "1s",
        "backup": {"provider": "tnz", "url": spare.url, "token": SECRET},
    }
    async with channel_for("sms", table) as channel:
        assert (await channel.send(message("+12025550100"))).provider == "twilio"
        world.twilio.fault = fault
        accepted = await asyncio.wait_for(channel.send(message("+12025550100")), 20)
    await spare.stop()
    assert accepted.provider == "tnz (backup)" and "twilio is failing" in accepted.remark


@pytest.mark.parametrize(
    ("provider", "link"), [("slack", "<https://x/a/1|"), ("teams", '"url": "https://x/a/1"')], indirect=["provider"]
)
async def test_the_link_to_answer_can_be_pressed(provider, link):
    channel, address, _, arrived = provider
    await channel.send(message(address, link="https://x/a/1"))
    assert link in arrived()[0]


@pytest.mark.parametrize(
    ("url", "priority", "wanted"),
    [
        ("opsgenie://key/@a", "urgent", '"P1"'),
        ("opsgenie://key/@a", "routine", '"P4"'),
        ("jira://key/@a", "high", '"P2"'),
        ("splunk://route@key", "high", '"CRITICAL"'),
    ],
)
async def test_apprise_opens_an_incident_and_keeps_to_its_length(url, priority, wanted, monkeypatch):
    sent = []

    def send(session, request, **_):
        sent.append(str(request.body))
        response = requests.Response()
        response.status_code, response._content = 200 if "victorops" in request.url else 202, b'{"requestId": "1"}'
        return response

    monkeypatch.setattr(requests.Session, "send", send)  # these services' addresses cannot be set
    async with channel_for("apprise", {}) as channel:
        await channel.send(message(url, "word " * 9000, priority=priority))
    assert len(sent) == 1 and wanted in sent[0] and len(sent[0]) < 20_000


async def test_a_senders_name_may_have_a_comma(world):
    async with channel_for(
        "email", world.settings()["channels"]["email"] | {"from": "Desk, Otago <d@example.org>"}
    ) as channel:
        assert "d@example.org" in await channel.check()
        await channel.send(message("a@example.org", attachments=[("a.pdf", "application/pdf", b"%PDF")]))
    mail = world.received[0].mail
    assert [(each.display_name, each.addr_spec) for each in mail["From"].addresses] == [
        ("Desk, Otago", "d@example.org")
    ]
    assert next(mail.iter_attachments()).get_filename() == "a.pdf"


@respx.mock
async def test_tnz_is_asked_at_most_once_a_second():
    asked = respx.get(url__startswith="https://tnz.example.org/sms/").respond(json={"JobStatus": "CreditHold"})
    async with channel_for("sms", {"provider": "tnz", "url": "https://tnz.example.org", "token": SECRET}) as channel:
        first, *rest = (asyncio.create_task(channel.receipt(key)) for key in "abc")
        assert (await first).lasting and asked.call_count == 1
        for task in rest:
            task.cancel()


@respx.mock
async def test_a_messaging_services_replies_are_found_without_paging_through_what_it_sent():
    def listed(request):
        if request.url.params.get("To") == "4040":
            return httpx.Response(
                200, json={"messages": [{"sid": "in", "direction": "inbound", "from": "+1", "body": "ACK"}]}
            )
        sent = [{"sid": str(n), "direction": "outbound-api", "from": "4040"} for n in range(50)]
        return httpx.Response(200, json={"messages": sent, "next_page_uri": request.url.path})

    asked = respx.get(url__startswith="https://twilio.example.org/").mock(side_effect=listed)
    async with channel_for(
        "sms", {"url": "https://twilio.example.org", "account": "A", "token": SECRET, "from": "MG1"}
    ) as channel:
        assert [reply.text for reply in await channel.replies(datetime.now(UTC))] == ["ACK"] and asked.call_count == 2


@pytest.mark.parametrize("line_break", ["\r\n", "\n", "\r", "\r\n.\r\n"])
def test_a_line_break_in_a_files_name_can_neither_add_a_header_nor_end_the_email(line_break):
    outgoing = message("a@example.org")
    outgoing.attachments.append((f"plan{line_break}Bcc: b@example.org", "text/plain", b".\n"))
    mime = as_mime(outgoing, "duty@example.org")
    assert mime.count(b"\r\n") == mime.count(b"\n") == mime.count(b"\r")
    assert not [line for line in mime.split(b"\r\n") if line.startswith((b".", b"Bcc"))]
