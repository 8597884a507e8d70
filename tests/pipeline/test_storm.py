"""The real October storm, through `router replay` and `router run`, checked against the documents themselves."""

import json
import re
from collections import Counter
from datetime import datetime, timedelta

import pytest

from router.exercise.documents import quake
from router.exercise.world import write_site
from router.geography import shapes
from router.messages.sms import LIMIT, gsm
from tests.rig.servers import Running, router, until
from tests.rig.storm import Storm

RANK, SPELL = {"yellow": 0, "orange": 1, "red": 2}, timedelta(hours=6)
DUNEDIN = """[[area]]
name = "dunedin"
centre = [-45.87, 170.5]
radius_km = 5
[[rule]]
name = "dunedin"
why = "The city."
when = { product = "severe-weather-warning", area = "dunedin", change = ["new", "raised"] }
tell = ["contact:dunedin"]
by = ["sms"]
"""


@pytest.fixture(scope="module")
def storm(samples):
    return Storm(samples / "metservice/storms/2025-10-red-wind")


@pytest.fixture(scope="module")
def sent(storm, tmp_path_factory):
    site = write_site(tmp_path_factory.mktemp("site"), {})
    with (site / "contacts.csv").open("a") as file:
        file.write("dunedin,Dunedin,government,otago,,+12025550160,,,,,,\n")
    (site / "rules/groups").mkdir(parents=True)
    (site / "rules/groups/otago.toml").write_text(DUNEDIN)
    return [json.loads(line) for line in router("replay", storm.folder, "--json", "--site", site).stdout.splitlines()]


def texts(sent, contact=None):
    return [m for m in sent if (m["channel"], m["kind"]) == ("sms", "bulletin") and contact in (None, m["contact"])]


def share_under(alert, group, earlier, book, wanted):
    """How much of an alert's land in a Group was under the same spell, at levels that `wanted` picks."""
    ground = shapes.footprint(alert).intersection(book.atlas.land[group])
    others = [
        shapes.footprint(old)
        for old in earlier
        if (old.facts["hazard"], old.series) == (alert.facts["hazard"], alert.series)
        and alert.onset < old.expires + SPELL
        and wanted(RANK[old.facts["level"]] - RANK[alert.facts["level"]])
    ]
    return ground.intersection(shapes.union(others)).area / ground.area if others else 0


def test_every_first_or_raised_warning_is_texted_in_its_own_poll_in_few_messages(storm, sent, book):
    assert all(len(m["text"]) <= LIMIT and gsm(m["text"]) == m["text"] for m in sent if m["channel"] == "sms")
    assert max(Counter((m["at"], m["contact"]) for m in texts(sent)).values()) == 1
    assert sum(m["contact"] in book.atlas.names for m in texts(sent)) <= 40
    rises = 0
    for alert, at, earlier in storm.arrivals():
        for group in book.atlas.place(alert).affected if alert.product == "severe-weather-warning" else ():
            if share_under(alert, group, earlier, book, lambda above: above >= 0) < 0.8:
                rises += 1
                delays = [
                    datetime.fromisoformat(m["at"]) - at for m in texts(sent, group) if alert.id in m["bulletins"]
                ]
                assert any(timedelta() <= delay < timedelta(minutes=2) for delay in delays), (alert.id, group)
    assert rises > 40


def test_each_person_has_one_briefing_a_poll_and_each_says_how_things_changed(sent):
    briefings = [m for m in sent if m["channel"] in ("email", "telegram")]
    assert max(Counter((m["at"], m["contact"], m["channel"]) for m in briefings).values()) == 1
    assert sum(m["channel"] == "email" for m in briefings) <= 320
    for email in (m["text"] for m in briefings if m["channel"] == "email"):
        assert "has changed" not in email
        for entry in re.findall(r"^\* [A-Z ,]*UPDATE: .*\n(?:  .*\n)+", email, re.M):
            assert re.search(r"was |It now says|It no longer says|says: |Issued beside", entry), entry


def test_a_neighbouring_districts_watch_is_no_lowering_at_a_groups_edge(sent):
    assert not [m for m in sent if "LOWERED: Strong Wind Watch: Westland" in m["text"]]


def test_every_entry_of_changes_is_true(storm, sent, book):
    before = {alert.id: earlier for alert, _, earlier in storm.arrivals()}
    entries = {
        (m["at"], c["bulletin"], c["group"], c["change"]) for m in sent for c in m.get("changes", ()) if len(c) == 3
    }
    for stamp, identifier, group, change in entries:
        alert, at = storm.alerts[identifier], datetime.fromisoformat(stamp)
        listed = [alerts for since, alerts in storm.listings.items() if since <= at][-1]

        def share(wanted, alert=alert, group=group):
            return share_under(alert, group, before[alert.id], book, wanted)

        assert group in book.atlas.place(alert).affected
        assert {
            "new": lambda: share(lambda above: above >= 0) < 0.95,
            "raised": lambda: share(lambda above: above < 0) > 0.2,
            "lowered": lambda: share(lambda above: above > 0) > 0.2,
            "revised": lambda: share(lambda above: above == 0) > 0.5,
            "unlisted": lambda alert=alert, at=at: at < alert.expires,
            "expired": lambda alert=alert, at=at: at >= alert.expires,
        }[change](), (identifier, group, change)
        assert (alert in listed) == (change not in ("unlisted", "expired"))
    assert {change for *_, change in entries} == {"new", "raised", "lowered", "revised", "unlisted", "expired"}
    assert all(m["changes"] for m in sent if m["kind"] == "bulletin")


def test_thursdays_oranges_are_first_issues_and_not_lowerings(sent):
    evening = [m for m in sent if m["at"].startswith("2025-10-21T07:59")]
    assert {m["contact"] for m in texts(evening) if " Thu " in m["text"]} >= {
        "wellington",
        "marlborough",
        "canterbury",
    }
    assert {m["contact"] for m in evening if m["channel"] == "voice"} >= {"duty-officer", "wellington-council"}
    assert "ranges of Westland" in (text := texts(sent, "west-coast")[1]["text"]) and " Thu " in text
    assert not [m for m in evening if "LOWERED" in m["text"]]


def test_only_what_was_red_is_said_to_be_lowered(sent):
    lowered = [m["text"] for m in texts(sent) if "LOWERED" in m["text"]]
    assert len(lowered) >= 6
    assert all("Wairarapa south of Carterton" in text and "north of Carterton" not in text for text in lowered)


def test_a_circle_on_dunedin_hears_of_its_own_oranges_and_not_of_the_red_down_the_coast(sent):
    assert [
        re.sub(r"\. [A-Z].*", "", m["text"]) for m in texts(sent, "dunedin") if m["changes"][0]["change"] != "revised"
    ] == [
        "Strong Wind Warning - Orange: Otago excluding Clutha",
        "RAISED: Strong Wind Warning - Orange: Otago excluding Clutha",
    ]
    assert not [m for m in sent if m["contact"] == "dunedin" and "Warning - Red" in m["text"]]


async def test_router_run_relays_the_storms_peak_an_eruption_and_a_strong_quake(storm, world, tmp_path):
    at, listed = max(storm.listings.items(), key=lambda pair: len(pair[1]))
    shift = datetime.now(at.tzinfo) - at

    def moved(alert):
        return re.sub(
            rb"\d{4}-\d\d-\d\dT[\d:]+\+\d\d:00",
            lambda m: (datetime.fromisoformat(m[0].decode()) + shift).isoformat(timespec="seconds").encode(),
            alert.raw,
        )

    def texted(number, words):
        return [r for r in world.received if (r.channel, r.address) == ("sms", number) and words in r.text]

    with Running(write_site(tmp_path, world.settings())):
        await until(lambda: "/volcano/val" in world.feeds.requests)
        world.feeds.list_alerts(*map(moved, listed))
        await until(lambda: texted("+12025550116", "Red"))
        world.feeds.levels["ruapehu"] = 4
        world.feeds.add_quake(quake("a", datetime.now(at.tzinfo), 7, 4.9))
        await until(lambda: texted("+12025550116", "Level 4") and texted("+12025550116", "MMI 7"))
    rows = json.loads(router("status", "--json", "--site", tmp_path).stdout)["in_force"]
    assert {("canterbury", "wind", "red"), ("wellington", "volcano", 4), ("canterbury", "earthquake", 7)} <= {
        (row["group"], row["hazard"], row["level"]) for row in rows
    }
    assert {row["bulletin"] for row in rows if row["end"]} == {alert.id for alert in listed if alert.expires > at}
    assert {row["level"] for row in rows if (row["group"], row["hazard"]) == ("otago", "wind")} == {"orange", "red"}


@pytest.mark.parametrize("group", ["marlborough", "canterbury", "otago", "southland"])
def test_a_chance_of_red_that_becomes_high_is_texted_and_not_phoned(sent, group):
    assert sum("Chance of Red: High, was Moderate" in m["text"] for m in texts(sent, group)) == 1
    assert not any("was Moderate" in m["text"] for m in sent if m["channel"] == "voice")
