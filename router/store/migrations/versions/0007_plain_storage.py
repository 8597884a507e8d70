"""Plain text in every column, ids that are never reused, foreign keys, and columns for what the outbox held in words.

Pruning used to leave drafts that pointed at a lost incident, or at a later one that took its id. They lose the pointer.
"""

import re
import sqlite3
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

# In formats 0005 and 0006, SQLite held a long value as this mark and zlib data, with these words as its dictionary.
_MARK = b"\0packed\0"
_WORDS_FILE = Path(__file__).parent.with_name("packing_words_1.txt")
_PACKED_TEXT = {"document": "bulletin", "incident": "state", "issue": "change", "told": "marks"}
_PACKED_TEXT |= {"notice": "notice", "message": "text"}


class _Key(NamedTuple):
    table: str
    column: str
    parent: str
    optional: bool = False  # the row outlives its parent


_KEYS = (
    _Key("incident", "merged_into", "incident", optional=True),
    _Key("document", "incident", "incident"),
    _Key("link", "incident", "incident"),
    _Key("issue", "incident", "incident"),
    _Key("told", "incident", "incident"),
    _Key("delivery", "incident", "incident", optional=True),
    _Key("delivery", "message", "message", optional=True),
    _Key("ask", "incident", "incident"),
    _Key("group_check", "incident", "incident"),
    _Key("draft", "prompted_by", "incident", optional=True),
    _Key("draft", "event", "incident", optional=True),
    _Key("draft", "incident", "incident", optional=True),
    _Key("draft", "follows", "draft", optional=True),
    _Key("need", "incident", "incident", optional=True),
    _Key("need", "draft", "draft", optional=True),
)
# The tables whose ids are never reused from now on, and the columns without a key that may name a lost row of theirs.
_NUMBERED = {
    "incident": [("entry", "incident"), ("duty_log", "incident")],
    "message": [("entry", "message")],
    "group_check": [("report", "check")],
    "notice": [],
    "draft": [],
    "ask": [],
    "issue": [],
    "delivery": [],
    "entry": [],
    "need": [],
}
_WITHOUT_A_SEQUENCE = ("incident", "message", "notice")  # on PostgreSQL, where the router used to number them

# The words in which earlier formats held what the outbox decides by.
_SECOND_TRY = re.compile(r"(?P<rule>.*) \((?:sent again|fallback from (?P<channel>[^()]+))\)")
_UNREACHABLE = re.compile(r"(?P<person>.*?), by (?P<channel>(?:(?!, by )[^:])*): (?P<detail>.*)", re.DOTALL)


def upgrade() -> None:
    last_ids = {table: _last_id(table) for table in _NUMBERED}
    _forget_reused_incidents()
    _forget_reused_drafts()
    _forget_lost_aftershocks()
    for key in _KEYS:
        _forget_lost_parents(key)

    if op.get_bind().dialect.name == "sqlite":
        _unpack_columns()
    _add_outbox_columns()
    _fill_in_messages()
    _fill_in_second_tries()
    _convert_unreachable_timers()

    if op.get_bind().dialect.name == "sqlite":
        _rebuild_tables()
        _set_sqlite_sequences(last_ids)
    else:
        _set_postgres_sequences(last_ids)
        for key in _KEYS:
            op.create_foreign_key(_name(key), key.table, key.parent, [key.column], ["id"], **_options(key))


def _name(key: _Key) -> str:
    return f"fk_{key.table}_{key.column}"


def _options(key: _Key) -> dict[str, Any]:
    return {"ondelete": "SET NULL" if key.optional else None, "deferrable": True, "initially": "DEFERRED"}


def _last_id(table: str) -> int:
    """Returns the highest id that anything remembers, so that no new row inherits a lost one's record."""
    columns = [(table, "id"), *_NUMBERED[table]]
    columns += [(key.table, key.column) for key in _KEYS if key.parent == table]
    connection = op.get_bind()
    highest = [connection.exec_driver_sql(f'SELECT max("{column}") FROM {name}').scalar() for name, column in columns]
    return max(number or 0 for number in highest)


def _forget_reused_incidents() -> None:
    """A draft cannot be about an incident whose first bulletin came after the draft was made."""
    first_received = "SELECT min(at) FROM entry WHERE kind = 'received' AND entry.incident = draft.{column}"
    op.execute(f"UPDATE draft SET prompted_by = NULL WHERE created < ({first_received.format(column='prompted_by')})")

    connection = op.get_bind()
    query = f"SELECT id, event FROM draft WHERE created < ({first_received.format(column='event')})"
    mistaken = list(connection.exec_driver_sql(query))
    heirs = sa.text("SELECT id, event FROM draft WHERE follows = :id AND event = :event AND prompted_by IS NULL")
    while mistaken:
        draft, event = mistaken.pop()
        connection.execute(sa.text("UPDATE draft SET event = NULL WHERE id = :id"), {"id": draft})
        mistaken += connection.execute(heirs, {"id": draft, "event": event})  # a follow-up copies its event


def _forget_reused_drafts() -> None:
    """A message cannot follow itself, or one that was drafted after it."""
    op.execute("UPDATE draft SET follows = NULL WHERE follows >= id")


def _forget_lost_aftershocks() -> None:
    connection = op.get_bind()
    checks = sa.table("group_check", sa.column("id"), sa.column("joined", sa.JSON()))
    kept = set(connection.exec_driver_sql("SELECT id FROM incident").scalars())
    for check, joined in connection.execute(sa.select(checks)).all():
        if not kept.issuperset(joined):
            remaining = [incident for incident in joined if incident in kept]
            connection.execute(checks.update().where(checks.c.id == check).values(joined=remaining))


def _forget_lost_parents(key: _Key) -> None:
    lost = f"{key.column} IS NOT NULL AND {key.column} NOT IN (SELECT id FROM {key.parent})"
    if key.optional:
        op.execute(f"UPDATE {key.table} SET {key.column} = NULL WHERE {lost}")
    else:
        op.execute(f"DELETE FROM {key.table} WHERE {lost}")  # part of an incident that was pruned


def _unpack_columns() -> None:
    words = _WORDS_FILE.read_bytes().replace(b"\r", b"")

    def unpacked(stored: bytes) -> bytes:
        if not stored.startswith(_MARK):
            return stored
        return zlib.decompressobj(zdict=words).decompress(stored.removeprefix(_MARK))

    driver = op.get_bind().connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    driver.create_function("unpacked", 1, unpacked)
    op.execute("UPDATE document SET raw = unpacked(raw) WHERE length(raw) > 0")
    for table, column in _PACKED_TEXT.items():
        op.execute(f"UPDATE {table} SET {column} = CAST(unpacked({column}) AS TEXT) WHERE typeof({column}) = 'blob'")


def _add_outbox_columns() -> None:
    op.add_column("message", sa.Column("emailed", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("message", sa.Column("receipt_problem", sa.String()))
    op.add_column("delivery", sa.Column("second_try", sa.String()))
    op.add_column("delivery", sa.Column("failed_channel", sa.String(), nullable=False, server_default=""))
    op.add_column("delivery", sa.Column("first_rule", sa.String(), nullable=False, server_default=""))


def _fill_in_messages() -> None:
    points_to_email = "text LIKE '% See email.%' OR text LIKE '% in your email%' OR text LIKE '% Read your email now.%'"
    op.execute(f"UPDATE message SET emailed = true WHERE channel NOT IN ('sms', 'voice') OR {points_to_email}")
    op.execute("UPDATE message SET receipt_problem = 'undelivered' WHERE error LIKE 'not delivered: %'")
    op.execute("UPDATE message SET receipt_problem = 'missing' WHERE error = 'no receipt has come'")


def _fill_in_second_tries() -> None:
    """Leaves `rule` as it is, since it is part of the record, which the trigger `decision_unchanged` guards."""
    connection = op.get_bind()
    changes = []
    for delivery in connection.execute(sa.text("SELECT id, channel, rule FROM delivery WHERE rule LIKE '%)'")):
        if label := _SECOND_TRY.fullmatch(delivery.rule):
            how = "fallback" if label["channel"] else "sent-again"
            channel = label["channel"] or delivery.channel
            changes.append({"id": delivery.id, "how": how, "channel": channel, "rule": label["rule"]})
    if changes:
        fill_in = "UPDATE delivery SET second_try = :how, failed_channel = :channel, first_rule = :rule WHERE id = :id"
        connection.execute(sa.text(fill_in), changes)


def _convert_unreachable_timers() -> None:
    timer = sa.table("timer", sa.column("kind"), sa.column("key"), sa.column("data", sa.JSON()))
    is_unreachable = timer.c.kind == "unreachable"
    connection = op.get_bind()
    for key, data in connection.execute(sa.select(timer.c.key, timer.c.data).where(is_unreachable)).all():
        missed = [_unreachable_from(line) for line in data["lines"]]
        connection.execute(timer.update().where(is_unreachable, timer.c.key == key).values(data={"missed": missed}))


def _unreachable_from(line: str) -> dict[str, str]:
    if parts := _UNREACHABLE.fullmatch(line):
        return parts.groupdict()
    return {"person": "a contact", "channel": "some channel", "detail": line}  # no reason to stop an upgrade


def _rebuild_tables() -> None:
    """SQLite can add neither AUTOINCREMENT nor a key to a table. It drops a table's triggers with it."""
    connection = op.get_bind()
    triggers = list(connection.exec_driver_sql("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"))
    for name, _ in triggers:
        op.execute(f"DROP TRIGGER {name}")

    for table in sorted({*_NUMBERED, *(key.table for key in _KEYS)}):
        options = {"sqlite_autoincrement": table in _NUMBERED}
        alone = {"resolve_fks": False}
        with op.batch_alter_table(table, recreate="always", table_kwargs=options, reflect_kwargs=alone) as batch:
            for key in _KEYS:
                if key.table == table:
                    batch.create_foreign_key(_name(key), key.parent, [key.column], ["id"], **_options(key))

    for _, definition in triggers:
        connection.exec_driver_sql(definition)


def _set_sqlite_sequences(last_ids: dict[str, int]) -> None:
    for table, last in last_ids.items():
        op.execute(f"DELETE FROM sqlite_sequence WHERE name = '{table}'")
        op.execute(f"INSERT INTO sqlite_sequence (name, seq) VALUES ('{table}', {last})")


def _set_postgres_sequences(last_ids: dict[str, int]) -> None:
    for table in _WITHOUT_A_SEQUENCE:
        op.execute(f"CREATE SEQUENCE {table}_id_seq AS integer OWNED BY {table}.id")
        op.execute(f"ALTER TABLE {table} ALTER COLUMN id SET DEFAULT nextval('{table}_id_seq')")
        if last_ids[table]:
            op.execute(f"SELECT setval('{table}_id_seq', {last_ids[table]})")
