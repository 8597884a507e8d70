"""With the database gone: what the duty officer is texted, and when they are phoned."""

import json
from datetime import UTC, datetime

from router.exercise.documents import cap, collection, ptwc, quake
from router.messages.sms import LIMIT
from router.service.missed import as_call, as_sms, gravest_first, weigh
from router.sources.cap import parse_cap
from router.sources.geonet import parse_levels, parse_quakes
from router.sources.ptwc import parse_ptwc
from tests.rig.live import running

RED = "Strong Wind Warning - Red"


def now():
    return datetime.now(UTC)


def weighed(town, bulletins):
    on_duty = town.office.book.directory(town.now)
    return gravest_first(weigh(bulletin, town.office.book, on_duty) for bulletin in bulletins)


def test_the_gravest_lead_and_the_rest_are_counted(new_town, either_rules):
    town = new_town(files=either_rules)
    bulletins = [parse_cap(cap(str(number), town.now)) for number in range(12)]
    bulletins.append(parse_cap(cap("red", town.now, RED)))
    bulletins += parse_quakes(collection([quake("q", town.now, 7)]), town.now)
    bulletins += parse_quakes(collection([quake("t", town.now, 3, 7.4, place=(-179, -36))]), town.now)
    level = {"properties": {"volcanoID": "ruapehu", "level": 4}}
    bulletins += parse_levels(json.dumps({"features": [level]}).encode(), town.now)
    missed = weighed(town, bulletins)

    text = as_sms(missed, "the disk is full")
    assert text.startswith("Relay by hand") and "+12 more" in text and "Orange" not in text
    for words in (RED, "M6.3", "M7.4", "Level 4"):
        assert words in text
    oranges = as_sms(missed[4:], "the disk is full")
    assert len(oranges) <= LIMIT and f"+{12 - oranges.count('Orange')} more" in oranges


def test_a_quake_that_is_revised_sharply_upward_is_news_again(town):
    def gravity(mmi, magnitude):
        (missed,) = weighed(town, parse_quakes(collection([quake("q", town.now, mmi, magnitude)]), town.now))
        return missed.gravity

    assert gravity(8, 5.9).exceeds(gravity(6, 5.8)) and gravity(6, 6.4).exceeds(gravity(6, 5.8))
    assert not gravity(6, 5.7).exceeds(gravity(6, 5.8))


def test_a_tsunami_message_gives_the_forecast_for_home(town):
    missed = weighed(town, [parse_ptwc(ptwc(2, town.now, town.now, band="1 TO 3"), "NEW ZEALAND")])
    assert "New Zealand: 1-3 m" in as_sms(missed, "the disk is full")


def test_a_thunderstorm_is_never_phoned(town):
    (storm,) = weighed(town, [parse_cap(cap("1", town.now, "Severe Thunderstorm Warning"))])
    assert not storm.gravity.phoned
    assert "Thunderstorm" not in as_call([storm])


async def test_a_graver_bulletin_later_in_the_outage_is_texted_and_phoned(world, tmp_path):
    async with running(world, tmp_path) as live:
        (tmp_path / "away").mkdir()
        for file in tmp_path.glob("router.db*"):
            file.rename(tmp_path / "away" / file.name)
        world.feeds.list_alerts(cap("1", now()))
        await live.gets("duty", "sms", "Orange")
        world.feeds.list_alerts(cap("1", now()), cap("2", now(), RED))
        assert (await live.gets("duty", "sms", RED)).text.startswith("Relay by hand")
        await live.gets("duty", "voice", "Red")
        for file in sorted((tmp_path / "away").iterdir(), reverse=True):
            file.rename(tmp_path / file.name)
        await live.gets("duty", "sms", "working again")
