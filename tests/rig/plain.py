"""Reading the record as `sqlite3` or `psql` would, with none of the router's code."""

import json

JSON_COLUMNS = {"document": "bulletin", "incident": "state", "issue": "change", "told": "marks", "notice": "notice"}


def column(town, table, name):
    return town.look(
        lambda desk: desk.session.connection().exec_driver_sql(f"SELECT {name} FROM {table}").scalars().all()
    )


def assert_plain(town):
    for table, name in JSON_COLUMNS.items():
        values = column(town, table, name)
        assert values, table
        for value in values:
            parsed = json.loads(value) if isinstance(value, str) else value  # PostgreSQL's driver parses its own JSON
            assert isinstance(parsed, dict), (table, value)
    assert {type(text) for text in column(town, "message", "text")} == {str}
    assert not [raw for raw in column(town, "document", "raw") if b"\0" in bytes(raw)]
