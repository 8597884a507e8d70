"""One tsunami status for the country, by coastal zone."""

from datetime import timedelta

import pytest
from lxml import etree

from router.errors import Refused
from router.exercise.documents import quake
from router.national import drafts, sequence, starting, zoning
from router.pipeline import intake
from router.service.health import Vitals
from router.sources.recognise import recognise
from router.upgrade.editions import RELEASED
from router.web.server import make_app
from tests.rig.console import visitor
from tests.rig.drafting import PEOPLE, authorise, issue, now_reads, submit, submitted
from tests.rig.town import START, said, who
from tests.rig.tsunami import OFF_EAST_CAPE, ptwc_says, zones

EVACUATE = "Evacuate the tsunami zones now"
MORE = (
    "chathams,Chathams,cdem-group,chatham-islands,chathams@example.org,+12025550108,+13035550108,\n"
    "police,Police,police,,police@example.org,+12025550109,+13035550109,\n"
)


@pytest.fixture
def town(new_town):
    return new_town(contacts=PEOPLE + MORE)


def press(town, user, reply, label):
    return town.presses(user, next(does for row in reply.buttons for words, does in row if label in words))


def test_every_zone_has_groups_and_every_group_has_zones(book):
    coast = book.atlas.coast
    assert len(coast.zones) == 46 and coast.groups_of(coast.zones) == list(book.atlas.names)
    for zone in coast.zones.values():
        assert max(zone.flat.distance(book.atlas.land[group]) for group in zone.groups) < 30, zone.id


def test_a_threat_to_the_chathams_alone(town):
    issue(town, "tsunami-threat", zones=zones(town, "Chatham Islands"), onset=START + timedelta(hours=11))
    town.expect("chathams police", "sms", "Chatham Islands", EVACUATE, "Tue 2 Mar 21:00")
    town.expect("chathams police", "voice", EVACUATE, "21:00")
    for kind in ("Request for broadcast", "Media Release"):
        town.expect("radio", "email", kind, "Chatham Islands", EVACUATE, "21:00")
    assert EVACUATE not in town.expect("canterbury", "sms", "No threat to Canterbury").text
    rest = town.take()
    assert not who(rest, "voice") and not [row for row in rest if "AD WRNG" in row.subject]
    town.wait(minutes=30)
    chased = town.take()
    assert {"chathams", "police"} == who([row for row in chased if row.kind == "reminder"], "voice")
    assert "canterbury" not in {row.contact for row in chased}


def test_the_step_from_advisory_to_warning_is_a_rise_where_it_is_one(town):
    issue(town, "strong-currents")
    town.take()
    issue(town, "tsunami-threat", zones=zones(town, "wellington", "all"))
    town.expect("wellington", "sms", "RAISED", "#2", EVACUATE)
    assert EVACUATE not in town.expect("canterbury", "sms", "UPDATE", "out of the water").text
    town.take()


def test_the_guides_own_threat_keeps_the_aerodrome_warning(town):
    issue(town, "tsunami-threat", onset=START + timedelta(hours=1))
    town.take()
    issue(town, "threat", hazard="Tsunami")
    town.expect("canterbury", "sms", "Start your response plan now", EVACUATE)
    assert [row.subject for row in town.take() if "AD WRNG" in row.subject] == [
        "ZZZA AD WRNG 2 VALID 012200/021000 TSUNAMI FCST"
    ]


@pytest.mark.parametrize("ending", ["advisory-cancellation", "no-tsunami-threat", "no-threat"])
def test_nothing_meant_for_an_advisory_ends_an_evacuation(town, ending):
    issue(town, "earthquake-being-assessed")
    town.take()
    stale = submitted(town, ending, hazard="Tsunami")
    town.take()
    issue(town, "tsunami-threat", separate=True)
    town.take()
    for attempt in (lambda: authorise(town, stale), lambda: submitted(town, ending, hazard="Tsunami", separate=True)):
        with pytest.raises(Refused):
            attempt()


def test_the_controller_reads_what_a_narrower_warning_would_lift(town):
    issue(town, "tsunami-threat", zones=zones(town, "canterbury, wellington"))
    town.take()
    submitted(town, "tsunami-threat", zones=zones(town, "canterbury"))
    town.expect("controller", "telegram email", "LIFTS the threat from", "Wellington")
    town.take()


def test_each_threat_has_its_own_areas_and_instruction_in_cap(town, samples):
    draft = issue(town, "tsunami-threat", zones=zones(town, "TS10", "chatham-islands"))
    town.take()
    town.app = make_app(town.office, Vitals())
    alert = etree.fromstring(visitor(town).get(f"/cap/alerts/{draft.id}").content)
    assert etree.XMLSchema(file=str(samples / "cap/CAP-v1.2.xsd")).validate(alert)
    parts = [(i.findtext("{*}instruction"), i.findtext(".//{*}areaDesc")) for i in alert.iter("{*}info")]
    assert [(EVACUATE in action, "Chatham" in area) for action, area in parts] == [(True, False), (False, True)]
    assert all(info.find(".//{*}polygon") is not None for info in alert.iter("{*}info"))


def test_two_presses_each_in_telegram(town):
    town.geonet_lists(quake("a", START, 4, 7.3, place=OFF_EAST_CAPE))
    town.take()
    press(town, 100, town.says(100, "draft 1"), "Submit")
    assert "Long or strong" in town.expect("controller", "telegram").text
    town.take()
    town.wait(minutes=1)
    assert "1 min after the quake" in press(town, 102, town.says(102, "draft 1"), "Authorise").text
    town.take()
    town.wait(minutes=5)  # submitting it was the duty officer's answer, so nobody is brought in


def test_zones_are_picked_with_buttons_from_a_draft_that_has_the_forecast(town):
    ptwc_says(town, 1, band="1 TO 3", arrival=START + timedelta(hours=11))
    town.take()
    draft = next(each for each in town.look(drafts.pending) if each.type == "tsunami-threat")
    shown = town.says(100, f"/draft {draft.id}")
    assert "1-3 m" in shown.text and "21:00 Gisborne (TS11)" in shown.text
    picker = press(town, 100, press(town, 100, shown, "Choose zones"), "Chatham Islands")
    read = press(town, 100, press(town, 100, picker, "Only this Group"), "Done")
    assert "Land and marine threat: Chatham Islands" in read.text and "No threat to other coasts" in read.text
    assert max(len(does.encode()) for row in picker.buttons for _, does in row) <= 64


def test_the_groups_near_a_great_quake_are_woken_and_the_desk_is_phoned_round_and_round(new_town):
    town = new_town(contacts=None)
    town.geonet_lists(quake("a", START, 7, 8.9, place=OFF_EAST_CAPE, depth=20))
    town.expect("gisborne hawkes-bay bay-of-plenty", "sms voice", "Natural signs", "not a national warning")
    assert "southland" not in who(town.take(), "voice")
    town.wait(minutes=14)
    calls = [row.contact for row in town.take() if row.channel == "voice"]
    assert min(calls.count(each) for each in ("duty-officer", "duty-backup", "controller")) >= 2


def test_a_holding_message_that_is_acknowledged_and_left_is_chased_until_it_is_discarded(town):
    ptwc_says(town, 1)
    town.take()
    town.acknowledges("duty")
    town.wait(minutes=5)
    town.expect("duty", "sms telegram", "NOT YET SUBMITTED", "5 min after the quake")
    town.wait(minutes=5)
    town.expect("duty", "sms telegram voice", "Submit draft 1")
    town.presses(100, "decline 1")
    town.wait(minutes=30)


def test_a_larger_magnitude_after_no_threat_brings_a_call_and_a_draft(new_town, either_rules):
    town = new_town(contacts=PEOPLE, files=either_rules)
    ptwc_says(town, 1, 8.0)
    town.take()
    town.acknowledges("duty")
    issue(town, "no-tsunami-threat")
    town.take()
    town.wait(minutes=4)
    ptwc_says(town, 2, 8.7)
    town.expect("duty", "voice", "8.7", "WORSE since the No Threat")
    town.take()
    assert [draft.type for draft in town.look(drafts.pending)] == ["large-pacific-earthquake"]


def test_a_wave_on_our_own_gauge_is_said_and_wakes_the_desk(town):
    ptwc_says(town, 1, 7.0, gauges=[("LOTTIN POINT NZ", (178.2, -37.6), 1.1), ("PAGO PAGO AS", (-170.7, -14.3), 2.0)])
    town.expect("duty", "sms", "Measured: 1.1 m at Lottin Point")
    assert who(town.take(), "voice") == {"duty"}


def test_chiles_second_message_has_no_forecast_yet_however_it_comes(samples, new_town):
    real = (samples / "ptwc/text/20150916-2323_chile-m83_02_threat.txt").read_text()
    quoted = "".join(f"> {line}\n" for line in real.splitlines())
    emailed = f"From: a@example.org\nSubject: FW: PTWC\n\nSee below.\n\n{quoted}"
    town = new_town(start=START.replace(year=2015, month=9, day=16, hour=23, minute=24))
    for number, text in enumerate((emailed, real)):
        town.do(intake.ingest, "by hand", recognise(text.encode(), "a file", town.now, "NEW ZEALAND"))
        if not number:  # the feed's copy is then no news
            town.expect("duty", "email sms voice telegram", "New Zealand: no forecast yet")


def test_how_long_it_took_is_reported_afterwards(town):
    ptwc_says(town, 1)
    town.take()
    town.wait(minutes=1)
    issue(town, "large-pacific-earthquake")
    town.take()
    town.wait(minutes=30)
    town.expect("duty", "email", "The first tsunami message went 1 min after the quake")
    town.take()


def test_a_volcanos_warning_stands_until_a_fall_drafts_its_cancellation(town):
    town.feeds.levels["ruapehu"] = 4
    town.poll("levels")
    town.take()
    town.presses(100, town.says(100, "draft 1").buttons[0][0][1])
    town.take()
    authorise(town, town.look(drafts.get, 1))
    town.take()
    town.wait(days=15)
    assert len([row for row in town.take() if "Still in force" in said(row) and row.channel == "email"]) == 2
    assert [draft.id for draft in town.look(sequence.in_force)] == [1]
    town.feeds.levels["ruapehu"] = 2
    town.keeps_saying("levels")
    town.expect("duty", "email", "Cancellation Message (draft 2)")
    town.take()


def test_a_message_on_another_hazard_can_name_groups(town):
    issue(town, "threat", hazard="Flood", groups=["canterbury"])
    town.expect("canterbury", "sms voice", "For Canterbury", "Start your response plan now")
    town.expect("wellington", "sms", "FOR INFORMATION", "Not for Wellington")
    assert "wellington" not in who(town.take(), "voice")


def test_zones_work_with_the_first_releases_files(new_town):
    files = {name: (RELEASED / "1" / name).read_text() for name in ("rules/routing.toml", "rules/national.toml")}
    town = new_town(contacts=PEOPLE + MORE, files=files)
    issue(town, "tsunami-threat", zones=zones(town, "chatham-islands"))
    town.expect("chathams", "sms", EVACUATE)
    town.expect("radio", "email", "Request for broadcast", EVACUATE)
    assert not [
        row for row in town.take() if row.contact == "canterbury" and row.channel == "sms" and EVACUATE in row.text
    ]


def issued_as_drafted(town, kind):
    draft = next(each for each in town.look(drafts.pending) if each.type == kind)
    town.presses(100, f"submit {draft.id} {drafts.seal(draft)}")
    town.take()
    authorise(town, town.look(drafts.get, draft.id))
    return town.take()


def chile_is_coming(town):
    ptwc_says(town, 1, band="0.3 TO 1", arrival=START + timedelta(hours=11))
    town.take()
    issued_as_drafted(town, "strong-currents")
    town.wait(minutes=5)
    town.take()


def test_a_distant_quakes_arrival_is_never_given_for_a_local_one(town):
    chile_is_coming(town)
    town.geonet_lists(quake("a", town.now, 4, 8.0, place=OFF_EAST_CAPE))
    town.take()
    holding = [said(row) for row in issued_as_drafted(town, "earthquake-being-assessed")]
    for words in (words for words in holding if "21:00" in words):
        assert "For the earlier threat only: " in words and "Any waves from this quake could come sooner" in words
    issue(town, "tsunami-threat")
    rows = town.take()
    assert [said(row) for row in rows if "waves from" in said(row) or "Expected from" in said(row)] == []
    assert [row.subject for row in rows if "AD WRNG" in row.subject] == [
        "ZZZA AD WRNG 1 VALID 012105/020905 TSUNAMI FCST"
    ]


def test_an_earlier_arrival_wakes_the_desk_and_goes_in_the_update(town):
    chile_is_coming(town)
    ptwc_says(town, 2, band="0.3 TO 1", arrival=START + timedelta(hours=9))
    town.expect("duty", "telegram", "now due at Tue 19:00, was 21:00")
    assert who(town.take(), "voice") == {"duty"}
    assert all("19:00" in row.text for row in issued_as_drafted(town, "strong-currents") if row.channel == "sms")


def test_a_new_quake_returns_a_cancellation_which_then_names_them_both(town):
    chile_is_coming(town)
    cancellation = submitted(town, "advisory-cancellation", hazard="Tsunami")
    town.take()
    town.geonet_lists(quake("a", town.now, 4, 8.2, place=OFF_EAST_CAPE))
    town.expect("controller", "sms", "no longer for you to authorise", "M8.2")
    town.take()
    with pytest.raises(Refused, match="returned"):
        authorise(town, cancellation)
    submit(town, now_reads(town, cancellation.id))
    town.expect("controller", "telegram", "STANDS EVERYBODY DOWN", "M8.2", "M8.3")
    town.take()


def test_a_group_that_is_left_out_of_an_update_is_told_so_and_so_is_the_controller(town):
    issue(town, "threat", hazard="Flood", groups=["canterbury"])
    town.take()
    draft = submitted(town, "threat", hazard="Flood", groups=["wellington"])
    town.expect("controller", "telegram", "ENDS that for Canterbury")
    town.take()
    authorise(town, draft)
    town.expect("canterbury", "sms", "LOWERED", "No longer for Canterbury")
    town.take()


def test_one_volcanos_cancellation_says_that_anothers_warning_stands(town):
    first = issue(town, "minor-eruption", details="Ruapehu has erupted.")
    town.take()
    issue(town, "moderate-eruption", details="Whakaari has erupted.", separate=True)
    town.take()
    issue(town, "advisory-cancellation", follows=first.id, details="Ruapehu is quiet.")
    town.expect("canterbury", "sms", "Ruapehu is quiet. Stand down", "STILL IN FORCE", "Whakaari")
    town.take()


def test_choosing_graver_zones_changes_the_type(town):
    def choose(number, **chosen):
        town.do(lambda desk: zoning.set_zones(desk, drafts.get(desk, number), "duty", zones(town, **chosen)))
        return town.look(drafts.get, number)

    town.do(starting.start, "strong-currents", "duty")
    changed = choose(1, land="Canterbury")
    assert (changed.type, EVACUATE in changed.action) == ("tsunami-threat", True)
    with pytest.raises(Refused, match="no zone under threat"):
        choose(1)
    for typed in ({"land": ","}, {"marine": ","}):
        with pytest.raises(Refused, match="names no zone"):
            zones(town, **typed)


def test_a_tsunami_message_leaves_alone_the_drafts_of_other_hazards_and_of_exercises(town):
    issue(town, "threat", hazard="Flood")
    town.take()
    town.do(starting.start, "warning-cancellation", "duty", hazard="Flood")
    town.do(starting.start, "no-tsunami-threat", "duty", exercise=True)
    for kind in ("strong-currents", "tsunami-threat"):
        issue(town, kind)
        town.take()
    assert [(draft.id, draft.changed) for draft in town.look(drafts.pending)] == [(3, ""), (2, "")]
    assert [draft.type for draft in town.look(sequence.in_force)] == ["threat", "tsunami-threat"]


def test_a_draft_for_a_graver_threat_outlives_the_holding_message_and_is_chased(town):
    ptwc_says(town, 1, band="1 TO 3")
    town.take()
    town.presses(100, town.says(100, "draft 1").buttons[0][0][1])
    town.take()
    authorise(town, town.look(drafts.get, 1))
    town.take()
    town.acknowledges("duty")
    assert [draft.type for draft in town.look(drafts.pending)] == ["tsunami-threat"]
    town.wait(minutes=5)
    assert [row for row in town.take() if "NOT YET SUBMITTED: National Warning" in row.text and row.channel == "sms"]


def test_a_second_quakes_holding_message_is_chased_whatever_is_in_force(town):
    issue(town, "tsunami-threat")
    town.take()
    town.geonet_lists(quake("a", town.now, 4, 7.3, place=OFF_EAST_CAPE))
    town.take()
    town.says(100, f"ack {town.code('duty')}")
    town.take()
    town.wait(minutes=5)
    assert [row for row in town.take() if "NOT YET SUBMITTED" in row.text and row.channel == "sms"]


def test_small_steps_in_magnitude_add_up_to_another_call(town):
    called = []
    for number, magnitude in enumerate((8.3, 8.1, 8.2, 8.3, 8.4), 1):
        town.clock.at += timedelta(seconds=10)
        ptwc_says(town, number, magnitude)
        called.append("duty" in who(town.take(), "voice"))
    assert called == [True, False, False, False, True]
