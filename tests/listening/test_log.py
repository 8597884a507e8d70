"""The duty log only grows, on either database."""

from datetime import timedelta

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from router.status import overview
from router.store import pruning
from tests.rig.asked import asked
from tests.rig.console import Browser

PLEA = "need help, people on roofs"


@pytest.fixture
def database(either_database):
    return either_database


def test_the_duty_log_refuses_change_and_pruning_spares_an_open_need(new_town):
    town = asked(new_town, "readiness")
    town.texts("canterbury", f"ACK {town.code('canterbury')} {PLEA}")
    town.take()
    town.texts("wellington", "All quiet")
    town.take()
    town.says(100, "/read 1")
    town.says(100, "/read 2")
    for statement in ("UPDATE duty_log SET text = ''", "DELETE FROM duty_log", "UPDATE report SET verdict = 'ready'"):
        with pytest.raises(DBAPIError, match="append-only"), town.office.database.engine.begin() as connection:
            connection.execute(text(statement))
    town.wait(days=40)
    town.take()
    town.do(lambda desk: pruning.prune(desk.session, desk.now - timedelta(days=30)))
    # The open need keeps its incident, and that keeps the duty officer's answer. Wellington's words have gone.
    assert [each["kind"] for each in town.log()] == ["acknowledgement", "help", "heard"]
    assert [need["text"] for need in town.needs()] == [PLEA] and town.look(overview.search, "wind")
    assert PLEA in Browser(town, "duty-officer").open("/needs/1").text


def test_a_call_for_help_can_be_acknowledged_from_its_incidents_page(new_town):
    town = asked(new_town, "readiness")
    town.texts("canterbury", f"ACK {town.code('canterbury')} {PLEA}")
    town.take()
    (incident,) = town.look(overview.search, "wind")
    page = Browser(town, "duty-officer").open(f"/incidents/{incident.id}").text
    assert PLEA in page and "Acknowledge" in page
