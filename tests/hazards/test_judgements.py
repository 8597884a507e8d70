"""The small judgements that alarms hang on, at their edges."""

from datetime import timedelta

import pytest

from router.desk import in_force
from router.exercise.documents import cap, ptwc
from router.exercise.server import Response
from router.hazards.change import INFORMATION, MODERATE, SEVERE
from router.hazards.in_force import Standing
from router.hazards.quake.hazard import Quake
from router.hazards.tsunami.hazard import Tsunami
from router.hazards.weather.hazard import Weather
from router.pipeline import intake
from router.rules import message_types
from router.sources.recognise import recognise
from router.status import overview
from tests.rig.drafting import PEOPLE, issue
from tests.rig.eruptions import ASH
from tests.rig.gales import HOUR, RED
from tests.rig.town import FEEDS, START, who


def row(rank, starts=0, edge=False, hazard="rain", **amounts):
    return Standing(
        group="otago", hazard=hazard, rank=rank, edge=edge, start=START + starts * HOUR, amounts=amounts, bulletin="b"
    )


@pytest.mark.parametrize(
    ("hazard", "told", "now", "worse"),
    [
        (Weather, None, row(0), True),
        (Weather, row(1), row(2), True),
        (Weather, row(1, edge=True), row(1), True),
        (Weather, row(1), row(1, edge=True), False),
        (Weather, row(1, mm=100), row(1, mm=200), False),
        (Weather, row(2, mm=100), row(2, mm=200), True),
        (Weather, row(2, mm=100), row(2, mm=105), False),
        (Weather, row(2, mm=100), row(2, kmh=200), False),
        (Weather, row(2, hazard="thunderstorm", mm=20), row(2, hazard="thunderstorm", mm=40), False),
        (Weather, row(2, starts=12), row(2, starts=1), True),
        (Weather, row(2, starts=12), row(2, starts=11), False),
        (Quake, None, row(6, magnitude=6), False),
        (Quake, row(2, magnitude=6), row(3, magnitude=6), True),
        (Quake, row(1, magnitude=6), row(2, magnitude=6), False),
        (Quake, row(6, magnitude=6), row(6, magnitude=6.5), True),
        (Quake, row(6, magnitude=6), row(6, magnitude=6.4), False),
        (Tsunami, row(1, magnitude=8), row(2, magnitude=8), True),
        (Tsunami, row(1, magnitude=8), row(1, magnitude=8.6), True),
        (Tsunami, row(1, magnitude=8), row(1, magnitude=8), False),
    ],
)
def test_what_is_worse(hazard, told, now, worse):
    assert hazard().is_worse(now, told, START) == worse


INFORMS, FINAL = {"headline": "TSUNAMI INFORMATION STATEMENT"}, {"headline": "FINAL TSUNAMI THREAT MESSAGE"}
SMALL, LARGE = {"band": "LESS THAN 0.3"}, {"band": "1 TO 3"}
MEASURED = {"gauges": [("NAPIER NZ", (176.9, -39.5), 0.1), ("LYTTELTON NZ", (172.7, -43.6), 0.5)]}
NEARBY = {"says": "HAZARDOUS TSUNAMI WAVES ARE POSSIBLE WITHIN 300 KM"}


@pytest.mark.parametrize(
    ("messages", "clear", "severity", "change"),
    [
        ([INFORMS], True, INFORMATION, "new"),
        ([INFORMS | {"says": "A FORECAST HAS NOT YET BEEN COMPUTED"}], False, INFORMATION, "new"),
        ([{}], False, MODERATE, "new"),
        ([SMALL], True, MODERATE, "new"),
        ([NEARBY], True, MODERATE, "new"),
        ([NEARBY | {"place": (179.0, -38.5)}], False, SEVERE, "new"),
        ([SMALL, LARGE], False, SEVERE, "raised"),
        ([SMALL, SMALL | MEASURED], False, SEVERE, "revised"),
        ([{}, FINAL], True, INFORMATION, "revised"),
        ([LARGE, SMALL, FINAL], False, INFORMATION, "revised"),
        ([SMALL | MEASURED, FINAL], False, INFORMATION, "revised"),
    ],
)
def test_whether_ptwc_has_ruled_us_out(town, messages, clear, severity, change):
    for number, how in enumerate(messages, 1):
        raw = ptwc(number, START + timedelta(minutes=number), START, **how)
        (last,) = town.do(intake.ingest, "ptwc", recognise(raw, "message", town.now, "NEW ZEALAND"))
        town.take()
    assert (last.bulletins[0].facts["home_clear"], last.severity, last.views[0].change) == (clear, severity, change)


@pytest.mark.parametrize(
    ("kind", "options", "stands"), [("threat", {"hazard": "Flood"}, True), ("earthquake", {}, False)]
)
def test_a_national_message_stays_on_the_board_if_it_can_be_cancelled(new_town, kind, options, stands):
    town = new_town(contacts=PEOPLE)
    issue(town, kind, details="Details.", **options)
    town.take()
    shown = []
    for hours in (1, 24 * 4):
        town.clock.at += timedelta(hours=hours)
        shown.append(any("National" in line for line in town.look(overview.active_lines)))
    assert shown == [True, stands]


def test_the_feeds_silence_on_a_warning_that_came_by_hand_does_not_end_it(town):
    town.do(intake.ingest, "by hand", recognise(cap("1", START, RED), "alert.xml", town.now, "NEW ZEALAND"))
    town.take()
    for _ in range(3):
        town.metservice_lists()
    assert any(RED in line for line in town.look(overview.active_lines))


def test_two_emailed_warnings_each_stand_for_a_day(town):
    for place in ("Canterbury", "Wellington"):
        raw = f"Subject: Swell Warning for {place}\n\nSwell Warning for {place}. Southerly swell of 6 metres.".encode()
        town.do(intake.ingest, "mailbox", recognise(raw, "mail.eml", town.now, "NEW ZEALAND"))
        assert place.lower() in who(town.take(), "email")
    counts = []
    for hours in (23, 2):
        town.wait(hours=hours)
        town.take()
        counts.append(sum("Swell" in line for line in town.look(overview.active_lines)))
    assert counts == [2, 0]


def test_ash_from_a_volcano_of_ours_that_the_data_lacks_is_in_force_until_its_last_advisory(new_town):
    town, shown = new_town(settings={"sources": {"ash": {"url": f"{FEEDS}/ash"}}}), []
    text = ASH.replace("CONSTRUCTED", "NEW ZEALAND")
    for each in (text, text.replace("NO LATER THAN 20270302/0300Z", "NO FURTHER ADVISORIES")):
        town.wait(minutes=1)
        page = each.format(at=town.now, name="BROTHERS", position="S3452 E17904", cloud="NO VA EXP")
        town.feeds.pages["/ash"] = Response(200, page.encode())
        town.poll("ash")
        town.expect("duty", "email", "Brothers")
        town.take()
        shown.append([change.topic for change in town.look(in_force.everything)].count("ash"))
    assert shown == [1, 0]


def test_one_feeds_silence_ends_nothing_of_anothers(town):
    (alert,) = recognise(cap("1", START, RED), "alert.xml", town.now, "NEW ZEALAND")
    town.do(intake.ingest, "another feed", [alert], listed={alert.id})
    town.take()
    for _ in range(3):
        town.metservice_lists()
    assert any(RED in line for line in town.look(overview.active_lines))


def test_a_national_message_that_only_came_by_email_is_not_sent_on(town):
    raw = b"Subject: National Warning - Tsunami Threat\n\nNational Warning - Tsunami Threat\nEvacuate now."
    town.do(intake.ingest, "mailbox", recognise(raw, "mail.eml", town.now, "NEW ZEALAND"))
    assert {row.contact for row in town.take()} == {"duty"}


def test_how_severe_each_kind_of_national_message_is(book):
    kinds = [book.national.message[name] for name in ("threat", "potential-threat", "warning-cancellation", "test")]
    assert list(map(message_types.severity_of, kinds)) == [SEVERE, MODERATE, INFORMATION, INFORMATION]
