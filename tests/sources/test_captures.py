"""Every real capture, through the parsers and the rules."""

import csv
import json
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from router.errors import Unreadable
from router.exercise.server import Response
from router.geography.shaking import estimate_mmi
from router.geography.shapes import distance_km
from router.pipeline.explain import as_json, explain
from router.sources.cap import parse_cap
from router.sources.index import parse_index
from router.sources.recognise import recognise
from tests.rig.servers import router
from tests.rig.town import START, who


@pytest.fixture
def read(samples, book):
    def explained(pattern):
        paths = sorted(samples.glob(pattern))
        assert paths
        bulletins = [
            bulletin for path in paths for bulletin in recognise(path.read_bytes(), path.name, START, "NEW ZEALAND")
        ]
        return [as_json(b, "", *explain(b, book, book.directory(START)), book) for b in bulletins]

    return explained


def told(line, channel=None):
    return {d["contact"] for d in line["deliveries"] if channel in (None, d["channel"])}


def test_every_alert_affects_the_groups_that_it_must_and_none_that_it_may_not(samples, read):
    with (samples / "metservice/expected-groups.tsv").open() as file:
        expected = {row["identifier"]: row for row in csv.DictReader(file, delimiter="\t")}
    lines = read("metservice/cap/*") + read("metservice/storms/*/alerts/*")
    assert {line["id"] for line in lines} == set(expected)
    for line in lines:
        must, may = (set(expected[line["id"]][key].split()) for key in ("must", "may"))
        assert must <= set(line["groups"]) <= must | may, line["id"]
        assert bool(told(line, "voice")) == (line["product"] == "severe-weather-warning")
        assert line["product"] != "unknown"
        assert not set(line["edge_groups"]) & told(line, "sms")


def test_signatures_are_checked(samples):
    results = Counter(parse_cap(path.read_bytes()).signature.split()[0] for path in samples.glob("metservice/cap/*"))
    assert set(results) == {"valid", "unsigned"}
    real = (samples / "metservice/cap/upgrade-orange-to-red.xml").read_bytes()
    assert "INVALID" in parse_cap(real.replace(b"350 mm", b"35 mm")).signature
    assert "UNKNOWN" in parse_cap(real, certificates=["00" * 32]).signature
    assert "a known certificate" in parse_cap(real, certificates=[parse_cap(real).signature[-16:]]).signature


@pytest.mark.parametrize(
    ("name", "entries"), [("atom-empty", 0), ("rss-empty", 0), ("atom-largest", 32), ("rss-three-items", 3)]
)
def test_atom_and_rss_are_read(samples, name, entries):
    found, sound = parse_index((samples / f"metservice/feeds/{name}.xml").read_bytes())
    assert (len(found), sound) == (entries, True)
    assert all(any(link.endswith(f"?id={entry.id}") for link in entry.links) for entry in found)


def test_the_backup_sites_page_is_not_a_feed(samples):
    with pytest.raises(Unreadable, match="not a feed"):
        parse_index((samples / "metservice/feeds/not-a-feed-backup-site.html").read_bytes())


@pytest.mark.parametrize(
    ("earlier", "later", "words"),
    [
        (["upgrade-orange-to-red.previous"], ["upgrade-orange-to-red"], "Raised from Orange to Red"),
        (["upgrade-watch-to-orange.previous"], ["upgrade-watch-to-orange"], "Raised from a Watch to Orange"),
        (["downgrade-red-to-orange.previous"], ["downgrade-red-to-orange"], "Lowered from Red to Orange"),
        (["partly-lifted-in-text.previous"], ["partly-lifted-in-text"], "lifted"),
        (["merge-two-references.previous", "merge-two-references.previous1"], ["merge-two-references"], "Lowered"),
        (["split-a.previous"], ["split-a", "split-b"], "Area: "),
        (["reissue-unchanged.previous"], ["reissue-unchanged"], None),
    ],
)
def test_a_real_reissue_leads_with_what_changed(samples, new_town, earlier, later, words):
    before, after = ([(samples / f"metservice/cap/{n}.xml").read_bytes() for n in names] for names in (earlier, later))
    town = new_town(start=parse_cap(before[0]).issued)
    town.metservice_lists(*before)
    assert town.take()
    town.holding, town.clock.at = True, parse_cap(after[0]).issued
    town.metservice_lists(*after)
    town.release()
    emails = [row for row in town.take() if (row.contact, row.channel, row.kind) == ("duty", "email", "bulletin")]
    assert len(emails) == bool(words)
    for email in emails:
        lead = email.text.split("\n")[2 if email.text.startswith("* ") else 0]  # of several, under what and when
        assert words in lead and email.thread


def replayed(folder, tmp_path):
    return [json.loads(line) for line in router("replay", folder, "--json", cwd=tmp_path).stdout.splitlines()]


def test_the_november_thunderstorms_phone_nobody(samples, tmp_path):
    messages = replayed(samples / "metservice/storms/2025-11-thunderstorms", tmp_path)
    assert not [m for m in messages if m["channel"] == "voice"]
    warned = [m for m in messages if (m["contact"], m["channel"]) == ("hawkes-bay", "sms") and "Warning" in m["text"]]
    lasting = [m for m in warned if "stood over Hawke's Bay for two hours" in m["text"]]
    assert len(warned) - len(lasting) == 4  # from nine documents: a cell that moves on is no new warning
    assert [m["at"][11:16] for m in lasting] == ["02:26"]  # two hours after the first began
    assert [m["channel"] for m in messages if (m["contact"], m["at"]) == ("hawkes-bay-council", lasting[0]["at"])] == [
        "email",
        "sms",
    ]


def test_the_deleted_mmi_6_quake_reaches_nobody(read):
    assert [(line["facts"]["mmi"], told(line)) for line in read("geonet/quake/quake-mmi6*")] == [(6, set())]


def test_the_equation_gives_geonets_own_intensity_for_every_captured_quake(samples):
    with (samples / "geonet/catalogue/geonet-localities.tsv").open() as file:
        towns = [(float(row["longitude"]), float(row["latitude"])) for row in csv.DictReader(file, delimiter="\t")]
    quakes = recognise((samples / "geonet/quake/quake-mmi4-2019-07.json").read_bytes(), "", START, "")
    assert len(quakes) == 88
    for quake in quakes:
        km = min(distance_km(quake.point, town) for town in towns)
        assert estimate_mmi(quake.facts["magnitude"], quake.facts["depth_km"], km) // 1 == quake.facts["mmi"]


def test_a_first_start_takes_the_captured_lists_as_a_baseline(samples, new_town):
    town = new_town(first_poll=False)
    for path, name in (
        ("/quake", "quake/quake-mmi4-2019-07"),
        ("/volcano/val", "volcano/val-recent"),
        ("/news/geonet", "news/news-2023-05-excerpt"),
    ):
        town.feeds.pages[path] = Response(200, (samples / f"geonet/{name}.json").read_bytes())
    town.poll()
    town.restart()
    town.poll()
    assert town.sent == []


@pytest.mark.parametrize(
    ("name", "messages"), [("history-2026p685142-ghost", []), ("history-2026p837394", [("duty", "telegram")])]
)
def test_a_real_quakes_revisions(samples, new_town, name, messages):
    versions = json.loads((samples / f"geonet/history/{name}.json").read_text())["features"][::-1]
    town = new_town(start=datetime.fromisoformat(versions[0]["properties"]["time"]))
    for version in versions:
        town.clock.at = datetime.fromisoformat(version["properties"]["modificationTime"])
        town.geonet_lists(version)
        town.poll("follow-up") if not town.take() else None
    assert [(row.contact, row.channel) for row in town.sent] == messages


def test_every_change_of_volcanic_level_since_july_2014(samples, book, new_town):
    ids = {"WhakaariWhiteIsland": "whiteisland", "Taranaki": "taranakiegmont"}
    changes = []
    for path in samples.glob("geonet/val-history/*.csv"):
        name = path.stem.removeprefix("VAL_")
        rows = [row for row in csv.DictReader(path.read_text().splitlines()) if row["VAL System Version"] == "3"]
        changes += [
            (datetime.fromisoformat(r["PeriodStart UTC"]), ids.get(name, name.lower()), int(r["VAL"])) for r in rows
        ]
    changes.sort()
    town = new_town(contacts=None, first_poll=False, start=changes[0][0])
    town.feeds.levels = {volcano: level for _, volcano, level in changes[:12]}
    town.poll("levels")
    eruptions = 0
    for at, volcano, level in changes[12:]:
        before, town.feeds.levels[volcano], town.clock.at = town.feeds.levels[volcano], level, at
        town.poll("levels")
        sent = town.take()
        if level < before:
            town.clock.at += timedelta(minutes=1)
            town.poll("levels")
        rows = [row for row in (*sent, *town.take()) if row.kind == "bulletin"]
        table = {"duty-officer", *book.atlas.volcanoes[volcano].groups}
        assert who(rows, "sms") == (
            set() if level == before else set(book.contacts) if max(level, before) >= 3 else table
        ), at
        assert who(rows, "voice") == ({"duty-officer"} if 3 <= level > before else set())
        eruptions += bool(who(rows, "voice"))
    assert eruptions >= 8


def test_bulletins_are_tied_to_their_volcano_by_title(read):
    found = [(line["facts"]["volcano"], line["facts"]["level"]) for line in read("geonet/news/*")]
    assert found == [("ruapehu", 1), ("ruapehu", 1), ("whiteisland", 2)]


def test_chile_2015(samples, new_town):
    paths = sorted(samples.glob("ptwc/text/*chile-m83*"))
    town = new_town(contacts=None, start=datetime(2015, 9, 16, 22, 50, tzinfo=UTC))
    calls, texts = [], []
    for number, path in enumerate(paths, 1):
        town.clock.at = datetime.strptime(path.name[:13], "%Y%m%d-%H%M").replace(tzinfo=UTC)
        town.feeds.add_tsunami(path.read_bytes(), number)
        town.poll("ptwc")
        email = town.expect("duty-officer", "telegram email", f"message {number}")
        assert ("New Zealand: 0.3-1 m" in email.text) == (3 <= number <= 26)
        assert ("Large Pacific Earthquake Being Assessed (draft 1)" in email.text) == (2 <= number <= 26)
        rest = town.take()
        assert {row.contact for row in rest} <= {"duty-officer"}
        rest = [row for row in rest if row.kind == "bulletin"]  # the draft is chased too, since nobody submits it
        calls += [number] * len(who(rest, "voice"))
        texts += [number] * len(who(rest, "sms"))
        if who(rest, "voice"):
            town.acknowledges("duty-officer")
    assert (len(paths), calls, texts) == (27, [2, 3, 17], [1, 2, 3, 17, 27])  # a band for us at 3; a gauge at 17
    assert (
        len(
            town.look(
                lambda desk: (
                    desk.session.connection().exec_driver_sql("SELECT id FROM incident WHERE family = 'quake'").all()
                )
            )
        )
        == 1
    )


def test_naming_new_zealand_is_no_threshold(read):
    for line in read("ptwc/text/*vanuatu*") + read("ptwc/text/*kermadec*") + read("ptwc/text/*santa*"):
        assert (told(line), told(line, "voice"), line["drafts"]) == ({"duty-officer"}, set(), [])
        assert line["facts"]["home_band"] in (None, "<0.3")


def test_ptwcs_other_layouts(read):
    assert [line["status"] for line in read("ptwc/text/*comms-test*") + read("ptwc/text/*exercise*")] == [
        "test",
        "test",
    ]
    (old,) = read("ptwc/text/*old-format*")
    assert [old["facts"][key] for key in ("kind", "number", "magnitude", "depth_km")] == ["information", 1, 7.2, 5]
    assert read("ptwc/text/*north-island*")[0]["drafts"] == ["National Advisory – Earthquake Being Assessed"]
    assert [line["facts"]["number"] for line in read("ptwc/tsunami-gov/*.txt")] == [5, 2]
    assert read("ptwc/text/*.html")[0]["product"] == "unknown"


def test_countries_that_wrap_across_lines_and_arrival_times(samples):
    raw = next(samples.glob("ptwc/text/*chile-m83_09*")).read_bytes()
    facts = {
        home: recognise(raw, "", START, home)[0].facts
        for home in ("NEW CALEDONIA", "CHILE", "TONGA", "NEW ZEALAND", "GUINEA")
    }
    assert [found["home_band"] for found in facts.values()] == ["0.3-1", ">3", "0.3-1", "0.3-1", None]
    assert facts["TONGA"]["arrival"] == "2015-09-17T12:19:00+00:00"
    assert facts["NEW ZEALAND"]["arrival"] == "2015-09-17T12:15:00+00:00"


def test_every_ash_advisory_is_read_and_the_drills_are_known(samples):
    found = {
        path.stem: recognise(path.read_bytes(), "", START, "")[0]
        for path in samples.glob("vaac/*")
        if "vona" not in path.name
    }
    assert {bulletin.product for bulletin in found.values()} == {"ash-advisory"}
    assert all(bulletin.issued < START and bulletin.point for bulletin in found.values())
    assert {name for name, b in found.items() if b.status != "actual"} == {
        "london-krysuvik-exer",
        "toulouse-test-unknown",
    }
    assert [
        len(found[name].polygons) for name in ("2018-FVAU03ADRM-0424", "2018-FVXX23KNES-1922", "wellington-ambae-close")
    ] == [11, 8, 0]


def test_foreign_ash_is_only_recorded(read):
    assert not any(told(line) for line in read("vaac/*") if line["product"] == "ash-advisory")


def test_the_last_country_in_a_list_with_no_full_stop(samples):
    raw = next(samples.glob("ptwc/text/*chile-m83_01*")).read_bytes()
    assert [recognise(raw, "", START, home)[0].facts["home_threatened"] for home in ("CHILE", "PERU", "FIJI")] == [
        True,
        True,
        False,
    ]
