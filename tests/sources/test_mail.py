"""Email as mail systems and forwarders really write it. Every message here is constructed."""

from email.message import EmailMessage

import pytest

from router.outbox.render import Renderer
from router.pipeline import intake
from router.sources.mail_returns import bounces_in, is_echo
from router.sources.mail_trust import distrust
from router.sources.recognise import recognise
from tests.rig.bounces import report
from tests.rig.town import START

WARNING = "HEAVY SWELL WARNING\n\nSwell of 5 metres on the Wairarapa coast.\n"
SIGNED = "Duty Manager\nOtago Emergency Management\n"
HEADERS = "From: MetService <w@example.org>\nSent: Tuesday 9:30 am\nTo: Otago\nSubject: Swell Warning\n\n"


def mail(body, subject="FW: Swell Warning", kind="plain", attached=None, **how):
    message = EmailMessage()
    message["From"], message["Subject"] = "w@example.org", subject
    message.set_content(body, kind)
    if attached is not None:
        message.add_attachment(attached, **how)
    return message


def read(raw):
    (bulletin,) = recognise(bytes(raw), "a.eml", START, "NEW ZEALAND")
    return bulletin


@pytest.mark.parametrize(
    "message",
    [
        mail(SIGNED, attached=mail(WARNING, "Swell Warning")),
        mail(f"FYI\n-- \n{SIGNED}\n---------- Forwarded message ---------\n{HEADERS}{WARNING}"),
        mail(f"{SIGNED}\n________________\n{HEADERS}{WARNING}", "FW: this one"),
        mail(
            "Begin forwarded message:\n\n" + "".join(f"> {line}\n" for line in (HEADERS + WARNING).split("\n")) + SIGNED
        ),
        mail(f"{WARNING}\nNgā mihi,\n{SIGNED}"),
        mail(
            f"WARNING: this message came from outside Otago Regional Council.\n\n{WARNING}", "[EXTERNAL] Swell Warning"
        ),
        mail(f"{WARNING}\nThis email is confidential to Dunedin City Council."),
        mail(f"{WARNING.strip()}\n\n\nJo | Duty Officer\nWaikato Regional Council\nP 07 555 0100"),
    ],
    ids=["attached", "gmail", "outlook", "quoted", "signed below", "banner", "disclaimer", "no sign-off"],
)
def test_a_warning_is_placed_by_its_own_words(book, message):
    bulletin = read(message)
    assert (bulletin.product, book.atlas.place(bulletin).affected) == ("swell-warning", ["wellington"])
    assert "5 metres" in bulletin.text


def test_a_forwarders_test_stays_a_test():
    assert read(mail(f"This is only a test\n\n{HEADERS}{WARNING}")).status == "test"


def test_tables_saved_text_and_outlooks_own_format():
    assert read(mail("<table><tr><td>Otago<td>4<td>5</table>", kind="html")).text == "Otago | 4 | 5"
    saved = read(f"{HEADERS}Hawke’s Bay – 6 m".replace("Warning", "Warning – east").encode("cp1252"))
    assert (saved.headline, saved.text) == ("Swell Warning – east", "Hawke’s Bay – 6 m")
    assert ".eml" in read(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(60)).text


@pytest.mark.parametrize(("name", "sent_as"), [("swell.pdf", "swell.pdf"), ('a"b.exe', "a_b.exe.txt")])
def test_an_attachment_is_passed_on(town, name, sent_as):
    message = mail(
        "See attached.",
        "Swell Warning for Wairarapa",
        attached=b"%PDF",
        maintype="application",
        subtype="pdf",
        filename=name,
    )
    town.do(intake.ingest, "by hand", [read(message)])
    (row,) = [row for row in town.take() if row.contact == "wellington"]
    outgoing = town.look(
        lambda desk: Renderer(desk.session, desk.book, desk.settings, town.office.installation, desk.now).render(row)
    )
    assert [(each[0], each[2]) for each in outgoing.attachments] == [(sent_as, b"%PDF")]


@pytest.mark.parametrize(
    ("server", "headers", "trusted"),
    [
        ("", ["spf=pass (sender IP is 192.0.2.1) smtp.mailfrom=a.example; dkim=none;dmarc=bestguesspass action=none header.from=a.example;"], True),
        ("mx", ["mx; spf=pass smtp.mailfrom=a.example", 'mx 1; dkim=pass (2048-bit (rsa) key) header.d="a.example"'], True),
        ("mx", ["mx;\r\n dkim=pass header.i=w@a.example header.s=1"], True),
        ("mx", ["mx; dkim=fail header.d=a.example", "mx; dkim=pass header.d=a.example"], False),
        ("mx", ["mx; spf=pass\r\nReceived: from elsewhere", "mx; dkim=pass header.d=a.example"], False),
        ("mx", ["mx; dkim=pass header.d=nota.example"], False),
        ("mx", ["mx; dkim=pass header.d=example"], False),
        ("", ["spf=fail", "dmarc=pass header.from=a.example"], False),
    ],
)  # fmt: skip
def test_authentication_results(server, headers, trusted):
    raw = "".join(f"Authentication-Results: {each}\r\n" for each in headers) + "From: w@a.example\r\n\r\n"
    assert (not distrust(raw.encode(), ["a.example"], server)) == trusted


def test_what_comes_back():
    (bounce,) = bounces_in(report("A@example.org", returned="Message-ID: <7.ab.cd@example.org>"))
    assert (bounce.address, bounce.key, bounce.cause) == (
        "a@example.org",
        "7.ab.cd",
        "550 5.1.1 <A@example.org> no such user",
    )
    assert bounces_in(report("a@example.org", "delayed")) == [] and bounces_in(bytes(mail(WARNING))) is None
    assert bounces_in(b"From: MAILER-DAEMON@mx\nX-Failed-Recipients: a@example.org\n\n")[0].address == "a@example.org"
    echoes = (
        "Message-ID: <1.cd@x>",
        "In-Reply-To: <1.cd@x>\nAuto-Submitted: auto-replied",
        "In-Reply-To: <1.cd@x>",
        "Message-ID: <1.ef@x>",
    )
    assert [is_echo(each.encode(), "cd") for each in echoes] == [True, True, False, False]
