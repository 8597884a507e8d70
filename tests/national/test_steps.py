"""What the desk and the controllers can do with a draft, twice, late and from a stale page."""

from datetime import timedelta
from importlib import import_module

import pytest

from router.errors import Refused
from router.exercise.documents import quake
from router.national import drafts, editing, lifecycle, reading, review, starting, submission, zoning
from router.store.states import DraftState
from tests.rig.drafting import PEOPLE, authorise, issue, now_reads, submit, submitted
from tests.rig.town import START, said, who
from tests.rig.tsunami import OFF_EAST_CAPE, ptwc_says, zones


@pytest.fixture
def town(new_town):
    return new_town(contacts=PEOPLE)


def step(town, operation, page, person, *words):
    """Takes a step from a page that was opened when the draft was as `page` has it."""
    return town.do(lambda desk: operation(desk, drafts.get(desk, page.id), person, *words, drafts.seal(page)))


@pytest.fixture
def flood(town):
    draft = submitted(town, "threat", hazard="Flood", details="The Clutha is over its banks.")
    assert who(town.take(), "voice") == {"controller"}
    return draft


def test_every_state_has_a_row_in_the_table_and_nothing_leaves_the_last_two():
    assert lifecycle.STEPS.keys() == lifecycle.STATE_IN_WORDS.keys() == set(DraftState)
    assert [state for state, steps in lifecycle.STEPS.items() if not steps] == ["issued", "withdrawn"]


def test_a_controller_returns_a_draft_with_a_reason_which_the_desk_cannot_miss(town, flood):
    with pytest.raises(Refused, match="Say why"):
        step(town, submission.send_back, flood, "controller", " ")
    with pytest.raises(Refused, match="Only a national controller"):
        step(town, submission.send_back, flood, "duty", "No")
    for _ in range(2):
        step(town, submission.send_back, flood, "controller", "Name Balclutha")
        if town.inbox:
            town.expect("duty deputy", "email sms telegram", "Returned by Controller: Name Balclutha.")
    with pytest.raises(Refused, match="Name Balclutha"):
        authorise(town, flood, "deputy")
    with pytest.raises(Refused, match="Name Balclutha"):  # a late second tap on Submit
        submit(town, flood)

    town.wait(minutes=5)
    town.expect("duty", "sms telegram voice", "Name Balclutha")
    town.says(100, "/edit 1 The Clutha is over its banks at Balclutha.")
    town.wait(minutes=10)
    submit(town, now_reads(town, 1))
    town.expect("controller deputy", "telegram email", "Returned by Controller", "at Balclutha")
    town.expect("controller", "sms voice")


def test_the_officer_takes_back_a_submission(town, flood):
    for _ in range(2):
        step(town, submission.take_back, flood, "duty")
        if town.inbox:
            town.expect("controller deputy", "email sms telegram", "taken back")
    town.wait(minutes=10)
    submit(town, now_reads(town, 1))
    town.take()
    with pytest.raises(Refused, match="changed since you read it"):
        step(town, submission.take_back, flood, "duty")


def test_a_discard_can_be_undone_and_is_refused_from_a_stale_page(town, flood):
    step(town, submission.discard, flood, "controller")
    town.expect("duty deputy", "email sms telegram", "will not be issued", "Discarded by Controller")
    town.wait(minutes=10)
    discarded = now_reads(town, 1)
    for _ in range(2):
        assert "is restored" in step(town, review.restore, discarded, "duty")
    assert (now_reads(town, 1).state, now_reads(town, 1).text) == (DraftState.DRAFT, flood.text)
    with pytest.raises(Refused, match="changed since you read it"):
        step(town, submission.discard, flood, "deputy")


def test_a_restored_draft_says_what_has_happened_meanwhile_and_a_deleted_quakes_stays_withdrawn(town):
    town.geonet_lists(quake("a", START, 7, 5.9))
    town.take()
    step(town, submission.discard, now_reads(town, 1), "duty")
    town.geonet_lists(quake("a", START, 7, 6.2))
    town.take()
    step(town, review.restore, now_reads(town, 1), "duty")
    assert "Now: M6.2" in now_reads(town, 1).changed

    step(town, submission.discard, now_reads(town, 1), "duty")
    town.geonet_lists(quake("a", START, 7, 6.2, quality="deleted"))
    town.take()
    with pytest.raises(Refused, match="GeoNet has deleted"):
        step(town, review.restore, now_reads(town, 1), "duty")


def test_one_quakes_two_drafts_share_each_call(town):
    town.geonet_lists(quake("a", START, 7, 7.3, place=OFF_EAST_CAPE))
    town.take()
    rows = []
    for draft in town.look(drafts.pending):
        submit(town, draft)
        rows += town.take()
    town.wait(minutes=4)
    calls = [row for row in rows + town.take() if (row.kind, row.channel) == ("request", "voice")]
    assert [row.contact for row in calls] == ["controller", "deputy", "controller"]
    assert "Earthquake Being Assessed" in calls[-1].text and "draft 1" in calls[-1].text and "draft 2" in calls[-1].text


def test_issuing_the_holding_message_does_not_make_the_controller_read_the_warning_again(town):
    ptwc_says(town, 1, band="1 TO 3")
    town.take()
    pages = []
    for number in (1, 2):
        pages.append(submit(town, now_reads(town, number)))
        town.take()
    for page in pages:
        assert authorise(town, page).startswith("Issued")
        town.take()


def test_an_edit_to_what_the_public_is_told_returns_a_submitted_draft(town, flood):
    name = "rules/national.toml"
    town.edit(name, town.office.book.files[name].replace("and the emergency services now.", "at your leisure."))
    town.expect("duty controller deputy", "sms email telegram", "wording was edited", "at your leisure")


def test_a_program_written_for_a_release_can_still_outdate_a_draft(town, flood):
    outdate = import_module("router.duty.submission").outdate
    town.do(lambda desk: outdate(desk, drafts.get(desk, 1), "The river has risen."))
    town.expect("controller deputy", "email telegram", "THE FACTS HAVE CHANGED", "The river has risen.")


def test_a_double_tap_makes_one_draft(town):
    first, second = (town.do(starting.start, "threat", "duty", hazard="Flood", details="Water.") for _ in range(2))
    other = town.do(starting.start, "threat", "duty", hazard="Flood", details="More water.")
    assert (first.id, second.id, other.id) == (1, 1, 2)


def test_edited_words_do_not_block_lowering_the_zones(town):
    draft = town.do(starting.start, "tsunami-threat", "duty", details="Waves are coming.")
    town.says(100, f"/edit 1 {draft.text} Stay tuned.")
    town.says(100, "/do 1 Evacuate Sumner now.")
    town.do(lambda desk: zoning.set_zones(desk, drafts.get(desk, 1), "duty", zones(town, marine="Canterbury")))
    lowered = now_reads(town, 1)
    assert (lowered.type, lowered.action) == ("strong-currents", "Keep people out of the water and off the shore.")
    assert "Stay tuned" in lowered.text and "Land is not expected to flood" in lowered.text
    assert "the coast may flood" not in lowered.text
    shown = town.says(100, "/draft 1").text
    assert "CHECK THE TEXT" in shown and 'It was: "Evacuate Sumner now."' in shown


def test_refusals_give_titles_and_no_internal_name(town):
    with pytest.raises(Refused) as unfollowed:
        submitted(town, "warning-cancellation", hazard="Flood")
    issue(town, "threat", hazard="Flood")
    town.take()
    with pytest.raises(Refused) as misordered:
        submitted(town, "potential-threat", hazard="Flood")
    with pytest.raises(Refused) as misfit:
        submitted(town, "strong-currents", zones=zones(town, "Otago"))
    for refusal in (unfollowed, misordered, misfit):
        assert "National" in str(refusal.value)
        assert not [name for name in town.office.book.national.message if "-" in name and name in str(refusal.value)]


def test_a_replaced_message_says_so_and_cannot_be_updated(town):
    def fate(number):
        return town.look(lambda desk: reading.fate(desk, drafts.get(desk, number)))

    for chosen in ({"land": "Otago"}, {"land": "Canterbury"}):
        issue(town, "tsunami-threat", zones=zones(town, **chosen))
        town.take()
    assert fate(1).startswith("REPLACED") and "message 2" in fate(1) and fate(2) == "IN FORCE."
    with pytest.raises(Refused, match="That is message 2"):
        town.do(lambda desk: starting.update(desk, drafts.get(desk, 1), "duty"))


def test_the_desk_is_not_reminded_before_the_next_update_that_a_message_names(town):
    issue(town, "strong-currents", next_update=START + timedelta(hours=14))
    town.take()
    town.acknowledges("canterbury wellington")
    town.wait(hours=13, minutes=59)
    assert [said(row) for row in town.take() if row.contact == "duty"] == []
    town.wait(minutes=1)
    town.expect("duty", "sms telegram voice", "00:00")


def test_under_a_land_threat_the_next_update_is_at_most_an_hour_away(town):
    with pytest.raises(Refused, match="within the hour"):
        town.do(starting.start, "tsunami-threat", "duty", next_update=START + timedelta(minutes=61))
    town.do(starting.start, "strong-currents", "duty")
    town.do(lambda desk: editing.set_next_update(desk, drafts.get(desk, 1), "duty", START + timedelta(hours=5)))
    town.do(lambda desk: zoning.set_zones(desk, drafts.get(desk, 1), "duty", zones(town, "Otago")))
    with pytest.raises(Refused, match="within the hour"):
        submit(town, now_reads(town, 1))
