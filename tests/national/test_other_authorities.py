"""Tauranga, which only receives national messages, and Tonga, whose forecaster issues alone."""

import tomllib
from datetime import UTC, datetime, timedelta

import pytest

from router.exercise.documents import ptwc
from router.files.packaged import PROFILES
from router.national import drafts, zoning
from router.pipeline import intake
from router.service.health import Vitals
from router.sources.recognise import recognise
from router.web.server import make_app
from tests.rig.console import visitor
from tests.rig.drafting import PEOPLE, issue
from tests.rig.town import START, said


def profile(new_town, name, **options):
    folder = PROFILES / name
    files = {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*.*")}
    site = tomllib.loads(files.pop("router.toml", "")).get("site", {})
    return new_town(contacts=files.pop("contacts.csv"), files=files, settings={"site": site}, **options)


@pytest.mark.parametrize("by", ["email", "cap"])
def test_tauranga_is_stood_down_only_by_a_cancellation(new_town, by):
    nation, city = new_town(contacts=PEOPLE), profile(new_town, "tauranga")
    nation.app = make_app(nation.office, Vitals())

    def receives(kind, **options):
        for town in (nation, city):
            town.wait(minutes=1)
        draft = issue(nation, kind, **options)
        email = next(row for row in nation.take() if (row.contact, row.channel) == ("duty", "email"))
        raw = f"From: a@example.org\nContent-Type: text/plain; charset=utf-8\nSubject: {email.subject}\n\n{email.text}"
        raw = raw.encode() if by == "email" else visitor(nation).get(f"/cap/alerts/{draft.id}").content
        city.do(intake.ingest, "by hand", recognise(raw, "a file", city.now, "NEW ZEALAND"))
        return "\n".join(said(row) for row in city.take() if row.contact == "tauranga-duty").lower()

    advisory = receives("strong-currents")
    assert "out of the water" in advisory and "stand down" not in advisory
    warning = receives("tsunami-threat", zones=nation.look(zoning.zones_named, "bay-of-plenty", "all"))
    assert "evacuate the tsunami zones now" in warning and "raised" in warning
    release = receives("media-release", hazard="Tsunami", details="Roads are busy.")
    assert "stand down" not in release
    assert "they can return" not in advisory + warning + release
    cancellation = receives("warning-cancellation", hazard="Tsunami")
    assert "they can return" in cancellation
    # The feed is public, so it has the public's instruction.
    assert ("stand down" if by == "email" else "follow the advice of your local authorities") in cancellation


def test_another_quakes_no_threat_leaves_tauranga_evacuating(new_town):
    city = profile(new_town, "tauranga")

    def emailed(subject, text):
        city.wait(minutes=1)
        raw = f"From: a@example.org\nSubject: {subject}\n\n{text}".encode()
        city.do(intake.ingest, "by hand", recognise(raw, "a file", city.now, "NEW ZEALAND"))
        return "\n".join(said(row) for row in city.take() if (row.contact, row.channel) == ("tauranga-duty", "sms"))

    assert "Evacuate the coast now" in emailed("National Warning - Tsunami Threat", "A quake. Evacuate the coast now.")
    text = emailed("National Advisory - Earthquake - No Tsunami Threat", "The Kermadec warning remains in force.")
    assert "has not been cancelled" in text


def tonga_hears(town, number, origin=START, event="26000001", **how):
    town.feeds.add_tsunami(ptwc(number, town.now, origin, country="TONGA", **how), number, event=event)
    town.poll("ptwc")
    town.take()


def types(town):
    return [draft.type for draft in town.look(drafts.pending)]


def test_tongas_three_hours_run_on_the_clock(new_town):
    town = profile(new_town, "tonga")
    tonga_hears(town, 1, band="0.3 TO 1", arrival=START + timedelta(hours=3, minutes=9))
    assert types(town) == ["template-4"]
    town.wait(minutes=8)
    town.take()
    assert types(town) == ["template-4"]
    town.wait(minutes=2)
    assert any("WAVES NEARER" in said(row) for row in town.take())
    assert types(town) == ["template-5"]


def test_tongas_forecaster_issues_alone_and_another_quakes_all_clear_is_not_drafted(new_town):
    town = profile(new_town, "tonga")
    tonga_hears(town, 1, place=(-174.0, -21.2), magnitude=7.6)
    (officer,) = town.look(lambda desk: desk.directory.duty_officers)
    user = int(officer.addresses["telegram"])
    label, does = town.says(user, "/draft 1").buttons[0][0]
    assert label.startswith("Issue now") and "Issued" in town.presses(user, does).text
    town.take()
    town.wait(minutes=9)
    town.take()
    tonga_hears(town, 1, town.now, "26000002", magnitude=7.4, band="LESS THAN 0.3")
    assert types(town) == []


def test_template_3_for_a_real_distant_quake(new_town, samples):
    town = profile(new_town, "tonga", start=datetime(2015, 7, 18, 2, 36, tzinfo=UTC))
    town.feeds.add_tsunami((samples / "ptwc/text/20150718-0235_santa-cruz-m75_01_threat.txt").read_bytes(), 1)
    town.poll("ptwc")
    town.take()
    assert types(town) == ["template-3"]
