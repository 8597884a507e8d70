"""An index for searching the history by any part of a word. From this format, long values may be compressed."""

from contextlib import suppress

from alembic import op
from sqlalchemy.exc import DBAPIError

revision = "0005"
down_revision = "0004"

_ADD = "INSERT INTO incident_words (rowid, words) VALUES (new.id, new.words);"
_REMOVE = "INSERT INTO incident_words (incident_words, rowid, words) VALUES ('delete', old.id, old.words);"
_STATEMENTS = {
    "sqlite": (
        "CREATE VIRTUAL TABLE incident_words USING fts5"
        " (words, content='incident', content_rowid='id', tokenize='trigram', detail='none')",
        "INSERT INTO incident_words (incident_words) VALUES ('rebuild')",
        f"CREATE TRIGGER incident_words_added AFTER INSERT ON incident BEGIN {_ADD} END",
        f"CREATE TRIGGER incident_words_changed AFTER UPDATE OF words ON incident BEGIN {_REMOVE} {_ADD} END",
        f"CREATE TRIGGER incident_words_removed AFTER DELETE ON incident BEGIN {_REMOVE} END",
    ),
    "postgresql": (
        "CREATE EXTENSION IF NOT EXISTS pg_trgm",
        "CREATE INDEX incident_words ON incident USING gin (words gin_trgm_ops)",
    ),
}


def upgrade() -> None:
    connection = op.get_bind()
    # A database that cannot make one, such as SQLite before 3.34, gives the same answers more slowly.
    with suppress(DBAPIError), connection.begin_nested():
        for statement in _STATEMENTS[connection.dialect.name]:
            connection.exec_driver_sql(statement)
