"""Each parser that we wrote, with a sound input to start from. Given anything, it must answer or refuse clearly."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import mkdtemp

from router.errors import Refused
from router.exercise import documents
from router.files import table
from router.files.packaged import PROFILES
from router.files.text import decode
from router.geography.authority import Authority
from router.listening.sms import receive_sms
from router.messages import forms
from router.messages.briefing import Briefing
from router.messages.compose import compose
from router.messages.sms import LIMIT, gsm, word_sms
from router.people.contacts import read_contacts
from router.people.roster import read_roster
from router.pipeline.explain import explain
from router.rules.examples import run_examples
from router.rules.rulebook import read_rulebook
from router.sources import ash, geonet, index, mail, ptwc
from router.sources.cap import parse_cap
from router.sources.cap.further import Reading, parse_alerts
from router.sources.mail_returns import bounces_in
from tests.rig.town import FEW, START, Town


@cache
def _town():
    town = Town(Path(mkdtemp()))
    town.geonet_lists(documents.quake("a", START, 7))
    return town


def _route(*bulletins):
    """What a parser accepts must also get through the rules and the wording."""
    book = _town().office.book
    for bulletin in bulletins:
        bulletin.model_dump_json()
        change, _ = explain(bulletin, book, book.directory(START))
        if change.views:
            notice = compose(change, range(len(change.views)), [], book.atlas, Authority(), START)
            sms = word_sms([notice], None)
            assert len(sms) <= LIMIT and gsm(sms) == " ".join(sms.split())
            for briefing in (Briefing([notice]), Briefing([notice, notice])):
                forms.email_html(briefing, None, None, False).encode()
                forms.chat_text(briefing).encode()


def _mail(data):
    mail.distrust(data, ["example.org"], "mx")
    _route(mail.parse_mail(data, START))


def _reply(data):
    class Undo(Exception):
        pass

    with suppress(Undo), _town().office.desk() as desk:
        receive_sms(
            desk, "x", "+12025550103", data.decode(errors="replace").replace("CODE", _town().code("canterbury"))
        )
        desk.session.flush()
        raise Undo


def _rules(data):
    files = {**_town().office.book.files, "rules/groups/canterbury.toml": decode(data, "x")}
    list(run_examples(read_rulebook(files, Authority())))


def _roster(data):
    read_roster(decode(data, "x"), "roster.csv", list(_town().office.book.contacts.values()), Authority().zone).at(
        START
    )


_RULES = (PROFILES / "tauranga/rules/groups/bay-of-plenty.toml").read_text()
PARSERS = {
    "cap": (lambda data: _route(parse_cap(data)), documents.cap("2", START, replaces=["1"], next_update=START)),
    "further cap": (
        lambda data: _route(*parse_alerts(data, Reading("rivers"))),
        documents.cap("2", START, replaces=["1"]).replace(b"metservice", b"rivers"),
    ),
    "bounce": (
        bounces_in,
        b"From: MAILER-DAEMON@example.org\nContent-Type: multipart/report; report-type=delivery-status\n\n"
        b"Final-Recipient: rfc822; a@example.org\nAction: failed\nStatus: 5.1.1\n\nMessage-ID: <1.a.b@example.org>\n",
    ),
    "feed": (index.parse_index, documents.atom({"1": "http://127.0.0.1/a"})),
    "quakes": (
        lambda data: _route(*geonet.parse_quakes(data, START)),
        documents.collection([documents.quake("a", START, 6)]),
    ),
    "ptwc": (
        lambda data: _route(ptwc.parse_ptwc(data, "NEW ZEALAND")),
        documents.ptwc(1, START, START, band="1 TO 3", arrival=START),
    ),
    "ash": (
        lambda data: _route(ash.parse_advisory(data, START)),
        b"DTG: 20270301/2100Z\nVAAC: WELLINGTON\nVOLCANO: RUAPEHU 241100\nPSN: S3917 E17534\nOBS VA DTG: 01/2000Z\n"
        b"OBS VA CLD: SFC/FL200 S3900 E17500 - S3900 W17900 - S4000 E17700 SFC/FL100 20KM WID LINE BTN S39 E175 - S40 E176\n"
        b"NXT ADVISORY: 20270302/0300Z=",
    ),
    "mail": (
        _mail,
        b"Authentication-Results: mx; dkim=pass header.d=example.org\nFrom: A <a@example.org>\nDate: Mon, 1 Mar 2027 10:00 +1300\n"
        b'Subject: =?utf-8?q?Swell_Warning?=\nContent-Type: multipart/alternative; boundary="b"\n\n--b\n'
        b"Content-Type: text/html; charset=utf-8\n\n<p>Wairarapa &amp; Kapiti</p>\n--b--\n",
    ),
    "sms-reply": (_reply, b"ACK CODE significant damage to the bridge"),
    "rules": (
        _rules,
        _RULES[: _RULES.index('[[rule]]\nname = "weather-raised"')]
        .replace('"contact:tauranga-', '"lifeline", "contact:city"] #')
        .encode()
        + b'[quiet]\ndigest_at = "07:00"\n[[example]]\nname = "x"\nfacts = { product = "earthquake", mmi = 4 }\nexpect.sms = []',
    ),
    "contacts": (lambda data: read_contacts(table.as_text(data, "x"), _town().office.book.atlas, "NZ"), FEW.encode()),
    "roster": (_roster, b"start,end,contact\n2027-03-01 08:00,2/3/2027 8:00 pm,duty\n"),
}


def survives(name, data):
    with suppress(Refused):
        PARSERS[name][0](data)
