"""A draft's forms are what is then sent."""

import re
from collections import Counter
from copy import deepcopy
from datetime import timedelta

import pytest
import sqlalchemy as sql

from router.files.packaged import SAMPLE_SITE
from router.issuing import authorising, forms
from router.national import drafts, starting
from router.pipeline.rehearsal import STAND_IN
from tests.rig.drafting import PEOPLE, authorise, issue, submitted
from tests.rig.town import START, who
from tests.rig.tsunami import zones

SAMPLE = (SAMPLE_SITE / "contacts.csv").read_text()
LINKED = {"web": {"public_url": "https://router.example.org"}}


def first_with(town, role):
    return next(contact.id for contact in town.office.book.contacts.values() if contact.role == role)


def forms_of(town, draft):
    return town.look(lambda desk: forms.forms_of(desk, drafts.get(desk, draft.id)))


def as_shown(row):
    text = row.text.replace(row.token, STAND_IN.token).replace(row.code, STAND_IN.code) if row.code else row.text
    assert len(text) == len(row.text)
    return row.contact, row.channel, "" if row.channel in ("sms", "voice") else row.subject, text


def shown_and_sent(town, kind, **options):
    """Issues a message, holds that it went as it was shown, and returns its forms."""
    draft = submitted(town, kind, first_with(town, "duty-officer"), **options)
    town.take()
    shown = forms_of(town, draft)
    authorise(town, draft, first_with(town, "controller"))
    town.release()
    sent = [row for row in town.take() if row.kind == "bulletin"]

    each = [(contact, form.channel, form.subject, form.text) for form in shown for contact in form.contacts]
    assert sent and Counter(each) == Counter(map(as_shown, sent))
    assert len({(form.channel, form.subject, form.text) for form in shown}) == len(shown)
    assert not re.search(r"\{\w+\}", forms.as_text(shown))
    assert f"to {len({row.contact for row in sent})} contacts" in forms.tally(shown)
    for channel, kind_of_message in {"sms": "an SMS", "voice": "a call", "email": "an email"}.items():
        count = len(who(sent, channel))
        assert bool(re.search(rf" {count} gets? {kind_of_message}", forms.tally(shown))) == bool(count)
    return shown


def test_a_tsunami_goes_as_shown_from_its_advisory_to_its_cancellation(new_town):
    town = new_town(contacts=SAMPLE, settings=LINKED)
    onset = START + timedelta(hours=3)
    shown_and_sent(town, "strong-currents")

    raised = shown_and_sent(town, "tsunami-threat", zones=zones(town, "otago", "all"), onset=onset)
    assert raised[0].channel == "sms" and "Otago's duty manager" in raised[0].audience
    assert all(words in raised[0].text for words in ("RAISED", "#2", "Evacuate", f"ACK {STAND_IN.code}"))
    assert STAND_IN.token in forms.as_text(raised)

    shown_and_sent(town, "tsunami-threat", zones=zones(town, "otago, wellington", "all"), onset=onset)
    shown_and_sent(town, "strong-currents", zones=zones(town, marine="all"))
    shown_and_sent(town, "advisory-cancellation", hazard="Tsunami")


def test_an_aerodrome_is_shown_its_own_wording(new_town):
    town = new_town(contacts=PEOPLE)
    shown = shown_and_sent(town, "tsunami-threat", onset=START + timedelta(hours=1))
    (warning,) = [form for form in shown if "AD WRNG" in form.subject]
    assert (warning.audience, warning.contacts) == ("Low", ("low",)) and "ZZZA" in warning.text


def test_an_exercise_is_shown_with_its_marking(new_town):
    town = new_town(contacts=PEOPLE)
    shown = shown_and_sent(town, "tsunami-threat", exercise=True)
    assert all("exercise" in f"{form.subject} {form.text}".lower() for form in shown)
    assert "Request for broadcast" not in forms.as_text(shown)


def test_a_site_that_is_an_exercise_is_shown_with_its_marking(new_town):
    town = new_town(contacts=PEOPLE, settings={"site": {"exercise": True}})
    assert "EXERCISE" in shown_and_sent(town, "tsunami-threat")[0].text


def test_somebody_without_the_channel_is_shown_under_the_one_that_they_would_get(new_town):
    town = new_town(contacts=PEOPLE + "otago,Otago,cdem-group,otago,,,,555\n")
    shown = shown_and_sent(town, "tsunami-threat")
    assert [form.channel for form in shown if "otago" in form.contacts] == ["telegram"]


def test_a_message_that_overtakes_one_still_queued_is_shown_without_anybodys_real_code(new_town):
    town = new_town(contacts=PEOPLE, settings=LINKED)
    town.holding = True
    issue(town, "tsunami-threat", zones=zones(town, "wellington"))
    shown_and_sent(town, "tsunami-threat", zones=zones(town, "wellington, canterbury"))


@pytest.mark.parametrize("is_an_update", [False, True])
def test_showing_the_forms_writes_nothing_and_leaves_a_desk_as_it_was(new_town, is_an_update):
    town = new_town(contacts=PEOPLE + "otago,Otago,cdem-group,otago,,,,555\n")
    if is_an_update:
        issue(town, "strong-currents")
        town.take()
    with town.office.desk() as desk:
        draft = starting.start(desk, "tsunami-threat", "duty")
        authorising.submit(desk, draft, "duty")
        for incident in desk.ledger.current(desk.now):
            desk.told(incident.id)
        desk.session.flush()

        def holdings():
            incidents = [vars(incident) for incident in desk.ledger.incidents.values()]
            return deepcopy((incidents, desk.ledger.links, desk.told.by_incident, desk.questions, len(desk.letters)))

        before = holdings()
        statements = []
        sql.event.listen(desk.session.connection(), "before_cursor_execute", lambda *call: statements.append(call[2]))
        shown = forms.forms_of(desk, draft)
        desk.session.flush()
        assert {statement.split()[0] for statement in statements} == {"SELECT"}
        assert holdings() == before
    town.collect()
    assert not [row for row in town.take() if row.kind == "bulletin"]
    assert forms_of(town, draft) == shown
