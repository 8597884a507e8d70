"""How JSON is written to a column, and read back."""

import json
from collections.abc import Callable
from typing import Any

import pydantic_core
import sqlalchemy as sql

# Bounded by size and not by count, since one scribbled polygon is megabytes once read.
_MOST_CACHED_CHARACTERS = 1_000_000
_read_states: dict[str, Any] = {}


def to_json(value: Any) -> str:
    try:
        return pydantic_core.to_json(value).decode()
    except ValueError:  # a lone surrogate, which only the slower library can write or read
        return json.dumps(value)


def from_json(text: str | bytes) -> Any:
    try:
        return pydantic_core.from_json(text)
    except ValueError:
        return json.loads(text)


def _read_state(text: str) -> Any:
    state = _read_states.get(text)
    if state is None:
        cached = sum(len(key) for key in list(_read_states))  # a copy, since other threads add to it
        if cached > _MOST_CACHED_CHARACTERS:
            _read_states.clear()
        state = from_json(text)
        _read_states[text] = state
    return state


class _SharedJson(sql.types.UserDefinedType[dict[str, Any]]):
    """JSON that is replaced and never edited, so that all who read the same text may share one value."""

    cache_ok = True

    def get_col_spec(self, **options: Any) -> str:
        return "JSON"

    def bind_processor(self, dialect: sql.Dialect) -> Callable[[Any], str]:
        return to_json

    def result_processor(self, dialect: sql.Dialect, coltype: object) -> Callable[[Any], Any]:
        return _read_state


STATE: Any = sql.JSON().with_variant(_SharedJson(), "sqlite")
