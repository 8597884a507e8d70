"""The two promises: what was written for a release, and what it stored, goes on working."""

import ast
import json
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module

import pytest

from router.editing import saving
from router.editing.preview import preview
from router.exercise.documents import cap, quake
from router.files.packaged import PACKAGED
from router.status import overview, timeline
from router.upgrade import editions
from router.upgrade.merge import merge
from tests.rig import mid_storm
from tests.rig.plain import assert_plain
from tests.rig.servers import router
from tests.rig.town import START, Town, who

ROUTING = "rules/routing.toml"
OLD_RULES = (editions.RELEASED / "1" / ROUTING).read_text()
PUBLIC = {
    "bulletin": "Bulletin", "errors": "Refused Unreadable", "sources.source": "Source Haul Memory", "sources.fetch": "Fetcher",
    "sources.cap": "parse_cap", "sources.ptwc": "parse_ptwc", "sources.geonet": "parse_quakes parse_levels parse_news",
    "sources.recognise": "recognise", "channels.channel": "Channel Outgoing Accepted SendError", "channels.web_api": "HttpChannel",
    "incidents.incident": "Change View", "messages.notice": "Notice", "site": "Site", "office": "Office", "desk": "Desk",
}  # fmt: skip


def defined(path):
    body = ast.parse(path.read_text()).body
    targets = [t for node in body for t in getattr(node, "targets", [getattr(node, "target", None)]) if t]
    names = [n.id for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)]
    return {name for name in (*names, *(getattr(node, "name", "_") for node in body)) if not name.startswith("_")}


def test_the_public_names_import():
    assert all(
        getattr(import_module(f"router.{module}"), name) for module, names in PUBLIC.items() for name in names.split()
    )


def test_a_star_import_from_an_old_place_gives_its_names():
    names = {}
    exec("from router.duty.drafts import *", names)
    assert {"start", "seal", "offered"} <= names.keys()


def test_every_released_module_imports_with_each_of_its_names_that_still_exists_anywhere(release):
    existing = {name for path in (PACKAGED / "router").rglob("*.py") for name in defined(path)}
    lost = []
    for path in release.glob("router/**/*.py"):
        if "migrations" not in path.parts and path.stem != "__main__":
            module = import_module(".".join(path.relative_to(release).with_suffix("").parts).removesuffix(".__init__"))
            lost += [f"{module.__name__}.{name}" for name in defined(path) & existing if not hasattr(module, name)]
    assert lost == []


@pytest.fixture
def upgraded(release, either_database, tmp_path):
    shutil.copy(mid_storm.__file__, release / "mid_storm.py")
    command = [sys.executable, "mid_storm.py", tmp_path / "site", either_database]
    before = json.loads(subprocess.run(command, cwd=release, capture_output=True, check=True).stdout)
    town = Town(tmp_path / "site", either_database, contacts=None)
    town.before = before
    town.feeds.list_alerts(*mid_storm.storm(), *mid_storm.late_pair())
    mid_storm.fill(town.feeds)
    yield town
    town.close()


def test_an_upgrade_in_mid_storm_loses_nothing_and_repeats_nothing(upgraded):
    town = upgraded
    assert_plain(town)
    town.collect()
    town.expect("wellington", "sms", "Strong Wind", "Heavy Snow")
    assert [row.subject for row in town.take() if "Wairarapa" not in row.subject] == []
    for _ in range(3):
        town.poll()
    in_force = {(row["group"], row["hazard"], row["level"]) for row in town.look(overview.status)["in_force"]}
    assert in_force >= {
        ("canterbury", "wind", "red"), ("canterbury", "wind", "orange"), ("wellington", "volcano", 2),
        ("canterbury", "earthquake", 7), ("wellington", "swell-warning", None),
    }  # fmt: skip
    stories = [town.look(timeline.timeline, row.id) for row in town.look(overview.search, "")]
    assert len(stories) == 11 and all(stories)
    assert town.look(lambda desk: preview(desk, saving.proposed(desk, {}))).differences == []

    # The codes and the seal that were sent still count, and the chase goes on.
    town.texts("canterbury", f"ACK {town.before['red']} ready")
    town.expect("rema", "email", "READY")
    assert town.presses(102, f"authorise 1 {town.before['seal']}").text.startswith("Issued")
    town.take()
    town.wait(minutes=10)
    town.expect("canterbury", "email", "REMINDER: M4.9")
    assert not [row for row in town.take() if "Wind" in row.subject]

    # A later issue is an update to those who were told, and news only if it is worse.
    north = cap("n2", START, mid_storm.RED, replaces=["n"], hours=14, **mid_storm.NORTH)
    town.metservice_lists(north, *mid_storm.storm()[1:], *mid_storm.late_pair())
    assert town.expect("canterbury rema", "email", "UPDATE").thread
    assert not who(town.take(), "sms")
    town.geonet_lists(quake("a", START, 7, 5.0), quake("aftershock", START, 6, 4.3))
    assert not who(town.take(), "sms") - {"duty"} and not who(town.sent[-3:], "voice")
    town.metservice_lists(north, mid_storm.storm()[1], mid_storm.rain(2, 550), *mid_storm.late_pair())
    town.expect("wellington", "sms", "NOW WORSE", "550 mm, was 350")


def test_a_shared_sms_queued_before_the_upgrade_loses_only_its_overtaken_part(upgraded):
    upgraded.holding = True
    cancel = cap("cancel", START, replaces=["late1"], kind="Cancel")
    upgraded.metservice_lists(*mid_storm.storm(), cancel, mid_storm.late_pair()[1])
    upgraded.release()
    assert "Wind" not in upgraded.expect("wellington", "sms", "Heavy Snow").text


@pytest.fixture
def old_site(tmp_path):
    router("init", tmp_path)
    (tmp_path / ROUTING).write_text(OLD_RULES)
    return tmp_path


def test_check_says_when_a_copy_is_behind_and_upgrade_mends_it(old_site):
    assert "routing.toml is behind" in router("check", "--site", old_site).stdout
    assert 'added rule "thunderstorms-persist"' in router("upgrade", "--dry-run", "--site", old_site).stdout
    assert (old_site / ROUTING).read_text() == OLD_RULES
    router("upgrade", "--site", old_site)
    assert (old_site / ROUTING).read_text() == (PACKAGED / ROUTING).read_text()
    assert [path.read_text() for path in old_site.glob("rules/*.replaced")] == [OLD_RULES]
    assert "behind" not in router("check", "--site", old_site).stdout


def test_upgrade_keeps_the_sites_own_edits(old_site):
    start, end = (
        OLD_RULES.index('[[rule]]\nname = "red-expired"'),
        OLD_RULES.index("# ─────────────────────────────────────────── Volcanoes"),
    )
    edited = (
        (OLD_RULES[:start] + OLD_RULES[end:])
        .replace(
            'tell = ["regional-council", "police", "transpower"]',
            'tell = ["regional-council", "police", "maritime"]  # ours',
        )
        .replace("The only reason to phone again", "Our only reason to phone again")
        .replace('late_after = "30m"', 'late_after = "10m"')
    ) + '\n[[rule]]\nname = "ours"\nwhy = "x"\nwhen.product = "earthquake"\ntell = ["maritime"]\nby = ["email"]\n'
    (old_site / ROUTING).write_text(edited)
    said = router("upgrade", "--site", old_site).stdout
    text = (old_site / ROUTING).read_text()
    rules = {rule["name"]: rule for rule in tomllib.loads(text)["rule"]}
    assert set(rules["red-acknowledged"]["tell"]) == {
        "regional-council",
        "police",
        "maritime",
        "territorial-authority",
        "fire",
        "health",
        "lifeline",
    }
    assert ("ours" in rules, "thunderstorms-persist" in rules, "red-expired" in rules) == (True, True, False)
    assert rules["tsunami-band-rises"]["why"].startswith("Our") and 'KEPT YOURS: rule "tsunami-band-rises": why' in said
    assert 'late_after = "10m"' in text and "# ours" in text
    assert "the rules also give maritime" in said
    assert "up to date" in router("upgrade", "--site", old_site).stdout


def test_another_authoritys_rules_are_left_alone(tmp_path):
    router("init", tmp_path, "--profile", "tonga")
    assert "up to date" in router("upgrade", "--site", tmp_path).stdout


def test_each_packaged_file_that_has_changed_has_its_released_edition_kept(release):
    for pattern in ("rules/*.toml", "data/*.toml", "profiles/*/rules/**/*.toml"):
        for path in release.glob(pattern):
            name = path.relative_to(release)
            then = path.read_text()
            now = (PACKAGED / name).read_text()
            if now != then:
                assert editions.edition(now) > editions.edition(then), name
                assert (editions.RELEASED / str(editions.edition(then)) / name).read_text() == then


def test_a_sites_own_rule_is_not_merged_with_a_new_packaged_one_of_the_same_name():
    ours, theirs = '[[rule]]\nname = "x"\nby = ["email"]\n', '[[rule]]\nname = "x"\nby = ["sms"]\nonce = true\n'
    assert tomllib.loads(merge("", theirs, ours)[0])["rule"] == [
        {"name": "x-packaged", "by": ["sms"], "once": True},
        {"name": "x", "by": ["email"]},
    ]
