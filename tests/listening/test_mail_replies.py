"""A reply by email is heard, wherever in it the person wrote. It acknowledges nothing."""

from textwrap import indent

import pytest

from router.listening.mail import receive_mail
from router.outbox.queue import key_of
from router.sources.mail_replies import written_by_a_person
from tests.rig.asked import asked, state_of

PLEA = "need help, people on roofs"
OUTLOOK = "-----Original Message-----\nFrom: duty@example.org\nSent: Tuesday, 2 March 2027 10:00\nSubject: {subject}\n\n{ours}"


def replies(town, subject, body):
    ours = next(row for row in town.sent if (row.contact, row.channel) == ("canterbury", "email"))
    values = {"subject": ours.subject, "ours": ours.text, "quoted": indent(ours.text, "> "), "code": ours.code}
    raw = (
        f"From: Canterbury <Canterbury@example.org>\nSubject: {subject}\n"
        f"In-Reply-To: <{key_of(ours, town.office.installation)}@example.org>\n\n{body}"
    )
    town.do(receive_mail, written_by_a_person(raw.format(**values).encode(), town.office.installation))


@pytest.mark.parametrize(
    ("subject", "body"),
    [
        ("RE: {subject}", f"ACK {{code}} {PLEA}\n\nOn Tuesday, the router wrote:\n{{quoted}}"),
        (f"RE: {{subject}} - {PLEA}", f"Thanks\n\n{OUTLOOK}"),
        ("RE: {subject}", f"Noted\n\n{OUTLOOK}\n{PLEA}"),
        ("FW: dam", f"FYI\n\n-----Original Message-----\nFrom: dam owner\n{PLEA}"),
    ],
)
def test_a_call_for_help_anywhere_in_it_rings_the_desk_once(new_town, subject, body):
    town = asked(new_town, "readiness")
    replies(town, subject, body)
    assert "Secure loose items" not in town.expect("duty", "voice telegram email sms", PLEA).text
    replies(town, subject, body)
    assert state_of(town, "canterbury") == "waiting" and PLEA in town.log()[-1]["text"]


@pytest.mark.parametrize("quotation", [OUTLOOK, "On Tuesday, the router wrote:\n{quoted}"])
def test_thanks_above_our_own_words_wakes_nobody_and_is_logged_whole(new_town, quotation):
    town = asked(new_town, "readiness")
    replies(town, "RE: {subject}", f"Thanks\n\nSent from my iPhone\n\n{quotation}")
    assert town.needs() == [] and "Secure loose items" in town.log()[-1]["text"]
