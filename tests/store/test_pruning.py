"""Pruning leaves nothing pointing at what has gone, and no id is given twice."""

import shutil
import subprocess
import sys
from datetime import datetime, timedelta

import pytest
from sqlmodel import select

from router.exercise.documents import cap, quake
from router.issuing import authorising
from router.national import drafts, sequence, submission
from router.store import pruning, upkeep
from router.store.database import Database
from router.store.ids import reserve_ids
from router.store.tables import Check, IncidentRow, Message
from tests.rig import badly_pruned
from tests.rig.board import with_console
from tests.rig.drafting import PEOPLE, issue
from tests.rig.plain import column
from tests.rig.servers import router
from tests.rig.town import START, Town
from tests.rig.tsunami import ptwc_says, zones
from tests.rig.web_site import SETTINGS

QUOTED = ("need", "duty_log", "group_check", "draft", "message", "delivery", "ask", "callout", "issue")


@pytest.fixture
def database(either_database):
    return either_database


def kept(town):
    """Volcanoes are kept for ever, and are left out."""
    return column(town, "incident WHERE family != 'volcano'", "id")


def a_tsunami_is_drafted(town):
    ptwc_says(town, 1, 8.6)
    town.take()
    town.acknowledges("duty")


def forty_days_pass(town):
    town.take()
    town.clock.at += timedelta(days=40)
    town.wait(minutes=1)
    town.take()
    town.do(lambda desk: pruning.prune(desk.session, desk.now - timedelta(days=30)))


def assert_a_warning_can_be_issued_and_cancelled(town):
    assert "Large Pacific Earthquake" in with_console(town).client.get("/").text
    issue(town, "tsunami-threat", zones=zones(town, land="all"))
    town.take()
    issue(town, "warning-cancellation", hazard="Tsunami")
    town.expect("canterbury", "sms", "Cancel")
    town.take()
    assert not [draft for draft in town.look(sequence.in_force) if not draft.facts["all_clear"]]


def test_a_quake_is_kept_while_a_draft_is_about_it(new_town):
    town = new_town(contacts=PEOPLE, settings=SETTINGS)
    a_tsunami_is_drafted(town)
    town.do(lambda desk: authorising.submit(desk, drafts.get(desk, 1), "duty"))
    town.take()
    (draft,) = town.look(drafts.pending)
    forty_days_pass(town)
    assert draft.event in column(town, "incident", "id")
    assert_a_warning_can_be_issued_and_cancelled(town)


def test_a_withdrawn_draft_lets_go_of_its_quake(town):
    a_tsunami_is_drafted(town)
    town.do(lambda desk: submission.discard(desk, drafts.get(desk, 1), "duty"))
    forty_days_pass(town)
    assert kept(town) == []
    draft = town.look(drafts.get, 1)
    assert (draft.prompted_by, draft.event) == (None, None)


def test_no_id_is_given_again_after_pruning_or_a_restore(town, tmp_path, postgres):
    town.geonet_lists(quake("a", START, 5, 4.5))
    last = {table: max(column(town, table.__tablename__, "id")) for table in (IncidentRow, Message)}
    forty_days_pass(town)
    assert kept(town) == []

    for url in (f"sqlite:///{tmp_path}/copy.db", postgres.new_database().replace("postgresql:", "postgresql+psycopg:")):
        copy = Database(url)
        upkeep.copy_all(town.office.database, copy)
        with copy.write() as session:
            assert all(reserve_ids(session, table, 1)[0] > last[table] for table in last)
        copy.close()

    town.metservice_lists(cap("1", town.now))
    town.take()
    assert min(kept(town)) > last[IncidentRow]


@pytest.mark.parametrize("old_id", ["unused", "reused"])
def test_an_upgrade_mends_a_draft_whose_quake_a_release_had_pruned(release, database, tmp_path, old_id):
    shutil.copy(badly_pruned.__file__, release / "badly_pruned.py")
    command = [sys.executable, "badly_pruned.py", tmp_path / "site", database, old_id]
    now, pruned = subprocess.run(command, cwd=release, capture_output=True, check=True, text=True).stdout.split()

    town = Town(tmp_path / "site", database, contacts=None, settings=SETTINGS, start=datetime.fromisoformat(now))
    (draft,) = town.look(drafts.pending)
    assert (draft.prompted_by, draft.event) == (None, None)
    assert kept(town) == ([int(pruned)] if old_id == "reused" else [])
    assert_a_warning_can_be_issued_and_cancelled(town)
    assert int(pruned) not in column(town, "draft", "incident")
    town.close()


def test_a_groups_report_stays_while_its_warning_is_in_force(town):
    town.metservice_lists(cap("1", START, "Heavy Rain Warning - Red", hours=24 * 50))
    town.take()
    town.acknowledges("duty")
    town.texts("canterbury", f"ACK {town.code('canterbury')} standing up, EOC open")
    town.take()
    town.says(100, "/done 1 noted")
    said = town.log()
    forty_days_pass(town)
    assert town.log() == said
    assert "standing up" in town.says(100, "/active").text


def test_a_quake_can_be_revised_after_its_aftershock_is_pruned(town):
    town.geonet_lists(quake("a", START, 8, 6.8, quality="preliminary"))
    town.take()
    town.wait(minutes=4)
    town.take()
    town.geonet_lists(quake("b", town.now, 7, 5.9))
    town.take()
    main, aftershock = sorted(kept(town))
    town.texts("canterbury", "need help, people trapped")  # which keeps the main quake
    town.take()
    town.says(100, "/read 1")
    town.acknowledges("duty")
    assert [aftershock] in joined(town)
    forty_days_pass(town)
    assert kept(town) == [main]
    assert not any(joined(town))

    town.geonet_lists(quake("a", START, 7, 6.4))
    assert not [row for row in town.take() if "router failed" in row.text]


def joined(town):
    return town.look(lambda desk: list(desk.session.exec(select(Check.joined))))


def test_after_a_restore_an_old_number_or_button_names_nothing_new(town, tmp_path):
    router("backup", tmp_path / "copy.db", "--site", town.folder)
    town.texts("canterbury", "need help, rest home on fire")
    town.take()
    town.geonet_lists(quake("a", START, 8, 6.8))
    town.take()
    lost = {table: max(column(town, table, "id")) for table in QUOTED}

    (tmp_path / "new").mkdir()
    (tmp_path / "new/router.toml").touch()
    assert "TELL THE DUTY OFFICER" in router("restore", tmp_path / "copy.db", "--site", tmp_path / "new").stdout
    restored = Town(tmp_path / "new", contacts=None)
    restored.texts("wellington", "need help, people trapped")
    restored.take()
    restored.geonet_lists(quake("a", START, 8, 6.8))
    restored.take()
    assert [table for table in QUOTED if min(column(restored, table, "id")) <= lost[table]] == []
    restored.close()
