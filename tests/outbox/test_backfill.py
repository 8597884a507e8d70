"""Format 0007 gives columns to what earlier formats held only in words."""

from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from sqlmodel import select

from router import store
from router.store.database import Database
from router.store.tables import Delivery, Message, ReceiptProblem, SecondTry
from tests.rig.town import START

BLANKS = {sa.DateTime: START, sa.Boolean: False, sa.Integer: 0, sa.String: ""}


def blank_row(table):
    row = {}
    for column in table.columns:
        for kind, blank in BLANKS.items():
            if isinstance(column.type, kind) and not column.nullable:
                row[column.name] = blank
    return row


@pytest.fixture
def database(either_database, tmp_path):
    return either_database.replace("router.db", str(tmp_path / "old.db"))


@pytest.fixture
def upgraded(database, new_town):
    """Stores rows in a table of format 0006, and opens a town on that database."""

    def upgrade(name, rows):
        old = Database(database)
        with old.write() as session:
            connection = session.connection()
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(Path(store.__file__).with_name("migrations")))
            command.upgrade(config, "0006")
            table = sa.Table(name, sa.MetaData(), autoload_with=connection)
            for row in rows:
                connection.execute(table.insert().values(blank_row(table) | row))
        old.close()
        return new_town(first_poll=False)

    return upgrade


def numbered(rows):
    return [{"id": number, **row} for number, row in enumerate(rows, 1)]


def stored(town, table):
    return town.look(lambda desk: desk.session.exec(select(table).order_by(table.id)).all())


def test_a_message_was_emailed_if_it_points_to_an_email(upgraded):
    cases = [
        ("sms", "Wind. Rain. See email. Reply ACK 12345", True),
        ("sms", "Wind. +2 more in your email", True),
        ("sms", "Wind. +2 more. Read your email now.", True),
        ("voice", "Wind. The details are in your email.", True),
        ("sms", "Sending by email is failing.", False),
        ("telegram", "Wind.", True),
    ]
    town = upgraded("message", numbered({"channel": channel, "text": text} for channel, text, _ in cases))
    assert [(each.channel, each.text, each.emailed) for each in stored(town, Message)] == cases


def test_a_receipts_problem_is_read_from_the_error(upgraded):
    cases = {
        "not delivered: no such number": ReceiptProblem.UNDELIVERED,
        "no receipt has come": ReceiptProblem.MISSING,
        "refused, so not delivered: 550": None,
        "": None,
    }
    town = upgraded("message", numbered({"error": error} for error in cases))
    assert {each.error: each.receipt_problem for each in stored(town, Message)} == cases


def test_a_second_try_is_read_from_its_label_which_stays_as_it_was(upgraded):
    cases = {
        "red": (None, "", ""),
        "red (north)": (None, "", ""),
        "red (sent again)": (SecondTry.SENT_AGAIN, "sms", "red"),
        "otago/red (fallback from email)": (SecondTry.FALLBACK, "email", "otago/red"),
    }
    town = upgraded("delivery", numbered({"channel": "sms", "rule": rule} for rule in cases))
    found = {each.rule: (each.second_try, each.failed_channel, each.first_rule) for each in stored(town, Delivery)}
    assert found == cases


def test_a_pending_word_about_the_unreachable_still_goes(upgraded):
    lines = [
        "Otago, by the sea (+6431), by sms: refused. It was: Flood, by the river: Taieri",
        "Otago, by the sea (+6431), by voice or email: they have no such address",
    ]
    town = upgraded("timer", [{"kind": "unreachable", "data": {"lines": lines}}])
    town.collect()
    town.expect("duty", "email telegram", "Cannot reach Otago, by the sea (+6431) by sms and voice or email", *lines)
