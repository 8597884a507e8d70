"""A message's type is a claim about the facts too, and one event's ending must not pass for another's."""

import tomllib
from datetime import timedelta

import pytest

from router.errors import Refused
from router.files.packaged import PROFILES
from router.national import drafts, editing, mobile_alert, starting, zoning
from router.store.states import DraftState
from tests.rig.drafting import PEOPLE, authorise, issue, now_reads, put_out, submit
from tests.rig.town import START, said, who
from tests.rig.tsunami import ptwc_says, zones

HOUR = timedelta(hours=1)


@pytest.fixture
def town(new_town):
    return new_town(contacts=PEOPLE)


def level(town, number):
    town.feeds.levels["ruapehu"] = number
    town.poll("levels")
    town.take()


def forecast(town, number, band):
    ptwc_says(town, number, band=band, arrival=START + 11 * HOUR)
    town.take()
    return town.look(drafts.pending)[0]


def update_of(town, number):
    return town.do(lambda desk: starting.update(desk, drafts.get(desk, number), "duty"))


def test_level_5_is_never_quoted_under_a_milder_type(town):
    level(town, 4)
    town.says(100, f"/edit 1 {now_reads(town, 1).text} Keep off the ski fields.")
    level(town, 5)
    with pytest.raises(Refused, match=r"do not fit .*Moderate.* Use draft 2, .*Major"):
        town.says(100, "/refresh 1")
    put_out(town, now_reads(town, 1))
    update = update_of(town, 1)
    assert update.type == "major-eruption" and "Level 5" in update.text


def test_a_cancellation_says_that_the_volcano_is_still_erupting_and_does_not_quote_that_as_its_reason(town):
    level(town, 4)
    put_out(town, now_reads(town, 1))
    shown = town.says(100, "/cancel 1").text
    assert "THE FACTS CALL FOR MORE" in shown and "Level 4" in shown
    assert now_reads(town, 2).text.startswith("This is about Ruapehu")


def test_a_higher_band_is_phoned_though_the_zones_are_the_same(new_town, either_rules):
    town = new_town(contacts=PEOPLE, files=either_rules)
    put_out(town, forecast(town, 1, "1 TO 3"))
    town.acknowledges("canterbury wellington")
    rows = put_out(town, forecast(town, 2, "MORE THAN 3"))
    assert any(row.text.startswith("WORSE FORECAST") for row in rows if row.contact == "canterbury")
    town.wait(minutes=20)
    assert "canterbury" in who(rows + town.take(), "voice")


@pytest.mark.parametrize(
    ("details", "phoned"),
    [
        ("Waves may exceed 5 m. Evacuate the yellow zone too.", True),
        ("No change to the zones but the bridge is down.", True),
        ("No change to the warning. Waves are still due.", False),
        ("", False),
    ],
)
def test_an_update_is_phoned_if_somebody_has_written_more(town, details, phoned):
    put_out(town, forecast(town, 1, "1 TO 3"))
    issue(town, "tsunami-threat", details=details)
    assert ("canterbury" in who(town.take(), "voice")) == phoned


def test_a_draft_on_older_facts_is_returned_once_the_newer_have_gone_out(town):
    put_out(town, forecast(town, 1, "1 TO 3"))
    older = submit(town, update_of(town, 2))
    town.take()
    put_out(town, forecast(town, 2, "MORE THAN 3"))
    assert now_reads(town, older.id).state is DraftState.RETURNED
    town.acknowledges("canterbury wellington")
    town.wait(minutes=9)
    assert [said(row) for row in town.take() if f"raft {older.id}" in said(row)] == []


@pytest.mark.parametrize(("before", "raised"), [("0.3 TO 1", True), ("1 TO 3", False)])
def test_zones_chosen_on_a_lower_forecast_are_raised_or_queried(town, before, raised):
    draft = forecast(town, 1, before)
    chosen = zones(town, "Chatham Islands", "all")
    town.do(lambda desk: zoning.set_zones(desk, drafts.get(desk, draft.id), "duty", chosen))
    put_out(town, now_reads(town, draft.id))
    newer = forecast(town, 2, "MORE THAN 3")
    assert (set(newer.reach["zones"].values()) == {"land"}) == raised
    assert ("CHECK THE ZONES" in town.says(100, f"/draft {newer.id}").text) != raised


def test_in_tonga_the_clock_makes_an_alert_untrue_and_the_warning_is_kept(new_town):
    folder = PROFILES / "tonga"
    files = {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*.*")}
    settings = tomllib.loads(files.pop("router.toml"))
    town = new_town(contacts=files.pop("contacts.csv"), files=files, settings={"site": settings["site"]})
    (officer,) = town.look(lambda desk: [contact.id for contact in desk.directory.duty_officers])
    ptwc_says(town, 1, band="1 TO 3", country="TONGA", arrival=START + timedelta(hours=3, minutes=10))
    town.take()
    (alert,) = town.look(drafts.pending)
    town.do(lambda desk: editing.edit(desk, drafts.get(desk, alert.id), officer, f"{alert.text} Boats, stay in."))
    town.wait(minutes=20)
    town.take()
    assert 'They now call for "Tsunami Warning"' in now_reads(town, alert.id).changed
    authorise(town, now_reads(town, alert.id), officer)
    town.take()
    assert [draft.type for draft in town.look(drafts.pending)] == ["template-7"]


def test_the_public_is_told_that_the_other_volcanos_warning_stands(town):
    first = issue(town, "moderate-eruption", details="Ruapehu has erupted.")
    town.take()
    assert "RUAPEHU" in town.look(lambda desk: mobile_alert.alerts(desk, drafts.get(desk, first.id)))[0].headline
    issue(town, "moderate-eruption", details="Whakaari has erupted. Its ash is seen from Ruapehu.")
    town.take()
    issue(town, "warning-cancellation", follows=first.id)
    for form in ("Request for broadcast", "Media Release"):
        town.expect("radio", "email", form, "DOES NOT END ANY OTHER", "Whakaari", "Ruapehu")
    town.take()


def test_a_group_under_its_own_flood_hears_that_first_whatever_is_said_of_another(town):
    issue(town, "threat", hazard="Flood", groups=["canterbury"])
    town.take()
    other = issue(town, "threat", hazard="Flood", groups=["wellington"], separate=True)
    assert town.expect("canterbury", "sms", "STILL IN FORCE").text.startswith("YOUR OWN STILL STANDS")
    town.take()
    issue(town, "warning-cancellation", follows=other.id)
    text = town.expect("canterbury", "sms").text
    assert text.startswith("YOUR OWN STILL STANDS") and text.index("STILL IN FORCE") < text.index("Stand down")
    town.take()


def test_the_public_is_told_when_the_threat_to_land_has_ended(town):
    issue(town, "tsunami-threat")
    town.take()
    issue(town, "strong-currents", zones=zones(town, marine="Otago"))
    town.expect("radio", "email", "Request for broadcast", "The threat to land has ended on every coast")
    town.take()


def test_the_desk_hears_before_an_aerodromes_warning_lapses_and_its_cancellation_never_runs_backwards(town):
    issue(town, "tsunami-threat")
    town.take()
    town.wait(hours=11, minutes=59)
    assert any("warnings LAPSE from Tue 2 Mar 22:00" in row.text for row in town.take() if row.channel == "sms")
    town.wait(hours=2, minutes=1)
    town.take()
    issue(town, "warning-cancellation", hazard="Tsunami")
    assert [row.subject for row in town.take() if "AD WRNG" in row.subject] == [
        "ZZZA AD WRNG 2 VALID 021100/021101 CNL AD WRNG 1 012100/020900"
    ]


def test_an_arrival_in_another_year_or_for_a_coast_under_no_threat_is_refused(town):
    town.do(starting.start, "tsunami-threat", "duty", zones=zones(town, "Otago"))
    with pytest.raises(Refused, match="more than two days"):
        town.says(100, "/from 1 2026-03-02 15:00 Otago")
    with pytest.raises(Refused, match="none of those zones"):
        town.says(100, "/from 1 15:00 Wellington")


def restored_later(town, draft, then):
    town.says(100, f"/discard {draft.id}")
    then()
    town.says(100, f"/restore {draft.id}")
    return now_reads(town, draft.id)


def test_a_restored_cancellation_that_quotes_level_1_cannot_end_a_warning_at_5(town):
    def erupts_again():
        level(town, 5)
        put_out(town, town.look(drafts.pending)[0])

    level(town, 4)
    put_out(town, now_reads(town, 1))
    level(town, 1)
    town.clock.at += timedelta(minutes=1)
    level(town, 1)
    cancellation = restored_later(town, now_reads(town, 2), erupts_again)
    assert "Level 1" in cancellation.text
    with pytest.raises(Refused, match="quotes what the agency has since changed"):
        submit(town, cancellation)


def test_a_restored_warning_cannot_put_back_an_old_forecast_until_it_is_brought_up_to_date(town):
    def rises():
        ptwc_says(town, 2, band="MORE THAN 3", arrival=START + 9 * HOUR)
        town.take()
        put_out(town, town.look(drafts.pending)[0])

    older = restored_later(town, forecast(town, 1, "1 TO 3"), rises)
    with pytest.raises(Refused, match="quotes what the agency has since changed"):
        submit(town, older)
    town.says(100, f"/refresh {older.id}")
    texts = [row.text for row in put_out(town, now_reads(town, older.id)) if row.channel == "sms"]
    assert texts and all(">3 m" in text and "21:00" not in text for text in texts)


def test_a_waiting_update_does_not_warn_again_a_group_that_was_just_stood_down(town):
    issue(town, "threat", hazard="Flood", groups=["wellington", "canterbury"])
    town.take()
    update = town.do(starting.start, "threat", "duty", hazard="Flood", details="A Hutt stopbank has failed.")
    issue(town, "warning-cancellation", hazard="Flood", groups=["canterbury"])
    town.take()
    assert "It was cancelled for Canterbury" in now_reads(town, update.id).changed
    assert who(put_out(town, now_reads(town, update.id)), "voice") == {"wellington"}


def test_the_public_and_the_controller_are_told_which_groups_an_update_drops_and_adds(town):
    issue(town, "threat", hazard="Flood", groups=["canterbury"])
    town.take()
    draft = town.do(starting.start, "threat", "duty", hazard="Flood", groups=["wellington"])
    assert "It EXTENDS it to Wellington" in town.says(100, f"/draft {draft.id}").text
    assert any("It no longer applies to Canterbury" in row.text for row in put_out(town, draft))


@pytest.mark.parametrize(
    ("message", "caution"),
    [
        ({"headline": "FINAL TSUNAMI THREAT MESSAGE"}, "HAS SENT ITS LAST MESSAGE"),
        ({"band": "ROUGHLY SEVEN"}, "could not be read"),
    ],
)
def test_a_fresh_update_says_when_ptwc_has_finished_or_could_not_be_read(town, message, caution):
    put_out(town, forecast(town, 1, "1 TO 3"))
    ptwc_says(town, 2, **message)
    town.take()
    assert caution in town.says(100, "/update 2").text
