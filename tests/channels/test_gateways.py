"""Against Debian's real Dovecot and Kannel, on loopback."""

import asyncio
import imaplib
import os
import pwd
import re
import shutil
import subprocess
import tempfile
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from pathlib import Path
from urllib.parse import quote, unquote_plus

import pytest
import respx

from router.channels.kannel import Kannel, KannelAccount
from router.channels.mime import as_mime
from router.exercise.documents import cap
from router.exercise.world import free_port
from router.outbox.render import Renderer
from tests.conftest import need
from tests.rig.bounces import report
from tests.rig.endpoints import SUCCESS, Endpoint, message
from tests.rig.live import running
from tests.rig.servers import until, wait_for_port
from tests.rig.town import who

PASSED = "mx.example.org; dkim=pass header.d=metservice.example; dmarc=pass header.from=metservice.example"


@pytest.fixture
def dovecot(certificate):
    program, port, folder = need("dovecot"), free_port(), Path(tempfile.mkdtemp())
    folder.chmod(0o777)
    user = pwd.getpwnam("nobody") if os.geteuid() == 0 else pwd.getpwuid(os.geteuid())
    unprivileged = (
        "" if os.geteuid() == 0 else f"default_internal_user = {user.pw_name}\ndefault_login_user = {user.pw_name}"
    )
    (folder / "dovecot.conf").write_text(f"""
base_dir = {folder}/run
state_dir = {folder}/state
log_path = {folder}/log
listen = 127.0.0.1
protocols = imap
auth_mechanisms = plain xoauth2
ssl_cert = <{certificate[0]}
ssl_key = <{certificate[0]}
mail_location = maildir:{folder}/mail
{unprivileged}
passdb {{
  driver = static
  args = password=the-password
}}
userdb {{
  driver = static
  args = uid={user.pw_uid} gid={user.pw_gid} home={folder}
}}
service anvil {{
  chroot =
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {port}
  }}
  inet_listener imaps {{
    port = 0
  }}
}}
""")
    process = subprocess.Popen([program, "-F", "-c", folder / "dovecot.conf"])
    wait_for_port(port)
    yield port
    process.terminate()
    process.wait()
    shutil.rmtree(folder, ignore_errors=True)


def test_the_mailbox(dovecot, certificate, new_town):
    def arrives(subject, sender="warnings@metservice.example", results=(PASSED,), age=timedelta()):
        at = datetime.now(UTC) - age
        headers = "".join(f"Authentication-Results: {result}\r\n" for result in results)
        body = "Swell of 6 m on the Wairarapa coast.\r\n-- \r\nSent from Auckland"
        with imaplib.IMAP4("127.0.0.1", dovecot) as imap:
            imap.login("duty", "the-password")
            imap.append(
                "INBOX",
                None,
                at,
                f"{headers}From: {sender}\r\nDate: {format_datetime(at)}\r\nSubject: {subject}\r\n\r\n{body}".encode(),
            )

    arrives("Heavy Swell Warning", age=timedelta(days=30))
    mailbox = {
        "host": "127.0.0.1",
        "port": dovecot,
        "security": "starttls",
        "ca_file": str(certificate[0]),
        "username": "duty",
    }
    mailbox |= {"password": "the-password", "senders": ["metservice.example"], "authenticated_by": "mx.example.org"}
    town = new_town(contacts=None, settings={"sources": {"mailbox": mailbox}}, start=datetime.now(UTC))
    town.silence()

    arrives("Heavy Swell Warning")
    town.poll("mailbox")
    town.expect("duty-officer wellington", "email telegram", "Swell of 6 m")
    arrives("Special Weather Advisory")
    town.restart()
    town.poll("mailbox")
    assert who(town.take(), "email") == {"duty-officer", "wellington", "broadcaster"}

    for forgery, reason in (
        ({"sender": '"warnings@metservice.example" <x@example.net>'}, "not an allowed sender"),
        ({"results": ["mx.example.org; dmarc=fail header.from=metservice.example", PASSED]}, "could not confirm"),
        (
            {"results": [PASSED.replace("mx.example.org", "mx.example.net")]},
            "no authentication result from mx.example.org",
        ),
        (
            {
                "results": [
                    "mx.example.org; dkim=pass header.d=example.net (; dmarc=pass header.from=metservice.example )"
                ]
            },
            "could not confirm",
        ),
    ):
        arrives("High Sea Advice", **forgery)
        town.poll("mailbox")
        town.expect("duty-officer", "email telegram", reason)
    town.poll("mailbox")


def test_the_duty_officers_own_mailbox_by_oauth_has_bounces_and_makes_no_loop(dovecot, certificate, new_town):
    def arrives(raw):
        with imaplib.IMAP4("127.0.0.1", dovecot) as imap:
            imap.login("duty", "the-password")
            imap.append("INBOX", None, None, raw)
        town.poll("mailbox")

    oauth = {"token_url": "https://login.example.org/token", "client_id": "app", "client_secret": "its-secret"}
    mailbox = {
        "host": "127.0.0.1",
        "port": dovecot,
        "security": "starttls",
        "ca_file": str(certificate[0]),
        "oauth": oauth,
    }
    mailbox |= {"username": "duty", "senders": ["example.org"], "authenticated_by": ""}
    with respx.mock:
        tokens = respx.post(oauth["token_url"]).respond(json={"access_token": "the-password", "expires_in": 3599})
        town = new_town(settings={"sources": {"mailbox": mailbox}}, start=datetime.now(UTC))
        town.metservice_lists(cap("1", town.now, "Strong Wind Watch"))
        row = next(row for row in town.take() if (row.contact, row.channel) == ("canterbury", "email"))
        key = town.office.installation
        sent = as_mime(
            town.look(lambda d: Renderer(d.session, d.book, d.settings, key, d.now).render(row)), "duty@example.org"
        )
        arrives(sent)
        town.silence()
        arrives(report(row.address, returned=sent.decode()))
    town.expect("duty", "email telegram", "Cannot reach Canterbury", "bounced")
    town.expect("canterbury", "sms", "Watch")
    assert tokens.call_count == 1


async def test_kannel_sends_two_segments_and_brings_back_the_receipt_and_the_reply(world, tmp_path):
    programs, settings = [need("bearerbox"), need("smsbox")], world.settings()
    admin, boxes, smsc, sendsms = (free_port() for _ in range(4))
    (tmp_path / "kannel.conf").write_text(f"""
group = core
admin-port = {admin}
admin-interface = 127.0.0.1
admin-password = unused
smsbox-port = {boxes}
box-allow-ip = 127.0.0.1
box-deny-ip = "*.*.*.*"

group = smsc
smsc = fake
smsc-id = fake
port = {smsc}
connect-allow-ip = 127.0.0.1

group = smsbox
bearerbox-host = 127.0.0.1
sendsms-port = {sendsms}
sendsms-interface = 127.0.0.1
http-request-retry = 5
http-queue-delay = 1

group = sendsms-user
username = router
password = the-password
max-messages = 3
concatenation = true

group = sms-service
keyword = default
catch-all = true
max-messages = 0
get-url = "http://{settings["web"]["listen"]}/hooks/kannel/the-key/reply?sender=%p&text=%a&id=%I"
""")
    settings["channels"]["sms"] = {
        "provider": "kannel",
        "url": f"http://127.0.0.1:{sendsms}",
        "account": "router",
        "token": "the-password",
        "from": "4040",
        "callback_key": "the-key",
    }
    processes = []
    try:
        for program, port in zip(programs, (boxes, sendsms), strict=True):
            processes.append(
                subprocess.Popen([program, "-v", "4", tmp_path / "kannel.conf"], stderr=subprocess.DEVNULL)
            )
            await asyncio.to_thread(wait_for_port, port)
        reader, handset = await asyncio.open_connection("127.0.0.1", smsc)
        async with running(world, tmp_path, settings) as live:
            assert "accepted" in await live.service.senders["sms"].channel.check()
            world.feeds.list_alerts(cap("1", datetime.now(UTC), "Strong Wind Warning - Red"))
            parts = []
            while len(parts) < 2:
                _, to, _, *rest = (await asyncio.wait_for(reader.readline(), 20)).decode().split()
                parts += [unquote_plus(rest[-1])] * (to == "+12025550103")
            text = "".join(parts)
            assert text.startswith("Strong Wind Warning - Red") and text.endswith("need help")
            reply = f"{re.search(r'ACK [A-Z0-9]+', text)[0]} ready, ngā mihi 👍"
            handset.write(f"+12025550103 4040 ucs2 {quote(reply.encode('utf-16-be'))}\n".encode())
            await until(
                lambda: (
                    "acknowledged"
                    in [a["state"] for a in live.status()["acknowledgements"] if a["contact"] == "canterbury"]
                )
            )
            await until(lambda: live.status()["channels"]["sms"].get("delivered"))
            await live.gets("rema", "email", "ngā mihi 👍")
        handset.close()
    finally:
        for process in processes:
            process.kill()
            process.wait()


async def test_kannel_is_never_told_to_call_back_at_every_address():
    gateway = Endpoint(SUCCESS["kannel"])
    await gateway.start()
    account = KannelAccount.model_validate(
        {"url": gateway.url, "account": "a", "token": "t", "from": "1", "callback_key": "k"}
    )
    channel = Kannel(account, "http://0.0.0.0:8080")
    await channel.send(message("+12025550100"))
    await channel.close()
    await gateway.stop()
    assert gateway.requests[0].query["dlr-url"].startswith("http://127.0.0.1:8080/hooks/kannel/k/")
