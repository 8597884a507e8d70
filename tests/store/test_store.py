import sqlite3
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, inspect
from sqlalchemy.exc import IntegrityError
from sqlmodel import SQLModel, select

from router.errors import Refused
from router.exercise.documents import cap, quake
from router.pipeline import intake
from router.status import overview, timeline
from router.store import pruning
from router.store.database import Database
from router.store.tables import Document
from tests.rig.plain import assert_plain
from tests.rig.servers import router
from tests.rig.town import START, Town

RED = "Strong Wind Warning - Red"


@pytest.fixture
def database(either_database):
    return either_database


def counts(town):
    return town.look(
        lambda d: {
            n: d.session.exec(select(func.count()).select_from(t)).one() for n, t in SQLModel.metadata.tables.items()
        }
    )


def test_the_migrations_make_the_tables_that_the_code_expects(town):
    # The word index is in each database's own terms, which the tables do not describe.
    options = {"include_name": lambda name, *_: not str(name).startswith("incident_words")}

    def differences(desk):
        return compare_metadata(MigrationContext.configure(desk.session.connection(), opts=options), SQLModel.metadata)

    assert town.look(differences) == []


def test_the_word_index_finds_parts_of_words_and_keeps_up_with_changes(town):
    def found(query):
        return len(town.look(overview.search, query))

    def indexes(desk):
        schema = inspect(desk.session.connection())
        return [*schema.get_table_names(), *(index["name"] for index in schema.get_indexes("incident"))]

    assert "incident_words" in town.look(indexes)
    town.metservice_lists(cap("1", START, text="A nor'wester at Ōtira."))
    town.take()
    assert [found(query) for query in ("otira", "TIR wind", "wester at", "otira tornado")] == [1, 1, 1, 0]
    town.metservice_lists(cap("2", START, text="A tornado.", replaces=["1"]))
    town.take()
    assert found("otira tornado") == 1


def test_an_inquiry_can_read_the_record_with_the_databases_own_tools(town):
    town.metservice_lists(cap("1", START, RED, text="Ngā mihi 👍 " * 200))
    town.take()
    assert_plain(town)
    texts = town.look(lambda desk: desk.session.connection().exec_driver_sql("SELECT text FROM message").all())
    assert any("Ngā mihi 👍 Ngā mihi" in text for (text,) in texts)


def test_a_row_cannot_name_an_incident_that_does_not_exist(town):
    document = Document(key="k", incident=404, source="s", received=START, bulletin="{}", raw=b"")
    with pytest.raises(IntegrityError, match=r"(?i)foreign key"):
        town.do(lambda desk: desk.session.add(document))


def test_a_database_from_a_later_release_is_refused(town):
    town.do(lambda desk: desk.session.connection().exec_driver_sql("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(Refused, match="later release"):
        Database(town.office.site.database_url).migrate()


@pytest.mark.parametrize(
    "statement", ["UPDATE entry SET who = 'x'", "DELETE FROM entry", "UPDATE delivery SET rule = 'x'"]
)
def test_the_record_is_append_only(town, statement):
    town.metservice_lists(cap("1", START))
    town.take()
    with pytest.raises(IntegrityError, match="append-only"):
        town.do(lambda desk: desk.session.connection().exec_driver_sql(statement))


def test_a_decision_commits_whole_or_not_at_all(town):
    from router.sources.cap import parse_cap

    before = counts(town)
    with pytest.raises(KeyboardInterrupt), town.office.desk() as desk:
        intake.ingest(desk, "metservice", [parse_cap(cap("1", START, RED))])
        raise KeyboardInterrupt
    assert counts(town) == before


def test_pruning_never_touches_an_open_incident(town):
    town.geonet_lists(quake("a", START, 3, 2.5))
    town.take()
    town.metservice_lists(cap("1", START, "Strong Wind Watch", hours=24 * 400))
    town.take()
    town.wait(days=100)
    (watch,) = town.look(overview.search, "wind")
    story = town.look(timeline.timeline, watch.id)
    town.do(lambda desk: pruning.prune(desk.session, desk.now - timedelta(days=30)))
    assert town.look(overview.search, "earthquake") == []
    assert town.look(timeline.timeline, watch.id) == story
    # One notice, and what is in force for each of two people.
    assert (counts(town)["message"], counts(town)["notice"]) == (3, 3)


def test_a_backup_restores_to_either_database_and_the_chase_goes_on(tmp_path, database, postgres):
    town = Town(tmp_path / "old", database)
    town.poll()
    town.metservice_lists(cap("1", START, RED))
    town.take()
    town.acknowledges("duty")
    router("backup", tmp_path / "copy.db", "--site", town.folder)
    assert "never overwrites" in router("backup", tmp_path / "copy.db", "--site", town.folder, check=False).stderr
    assert "not empty" in router("restore", tmp_path / "copy.db", "--site", town.folder, check=False).stderr
    assert sqlite3.connect(tmp_path / "copy.db").execute("PRAGMA integrity_check").fetchone() == ("ok",)

    other = postgres.new_database() if database.startswith("sqlite") else "sqlite:///router.db"
    (tmp_path / "new").mkdir()
    (tmp_path / "new/router.toml").write_text(f'database = "{other}"')
    assert "Restored contacts.csv" in router("restore", tmp_path / "copy.db", "--site", tmp_path / "new").stdout
    moved = Town(tmp_path / "new", other, contacts=None)
    assert counts(moved) == counts(town)
    moved.metservice_lists(cap("1", START, RED))
    moved.wait(minutes=10)
    moved.expect("canterbury", "sms email", "REMINDER", town.code("canterbury"))
    moved.silence()
    town.close()
    moved.close()
