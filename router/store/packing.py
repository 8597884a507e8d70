"""Columns that SQLite holds compressed once they are long, as PostgreSQL does by itself.

A short value is held as it is, as is anything from before format 0005, so either form may be read back.
"""

import json
import zlib
from pathlib import Path
from typing import Any

import pydantic_core
import sqlalchemy as sql

_MARK = b"\0packed\0"
_WORTH_IT = 300  # bytes
# What most values have in common. Stored rows depend on every byte of it: new words need a new file and a new mark.
_WORDS = Path(__file__).with_name("packing_words_1.txt").read_bytes().replace(b"\r", b"")
_STATES: dict[str | bytes, Any] = {}
_STATE_BYTES = 200_000  # as stored. Bounded by size, since one scribbled polygon is megabytes once read


def _pack(data: bytes) -> bytes:
    packer = zlib.compressobj(5, memLevel=6, zdict=_WORDS)  # setting up more memory takes longer than an email does
    return _MARK + packer.compress(data) + packer.flush()


def _unpack(stored: bytes) -> bytes:
    return zlib.decompressobj(zdict=_WORDS).decompress(stored[len(_MARK) :]) if stored.startswith(_MARK) else stored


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


class Plain(str):
    """Text that there is no time to compress."""


class _Text(sql.TypeDecorator[str]):
    impl, cache_ok = sql.String, True

    def process_bind_param(self, value: str | None, dialect: sql.Dialect) -> str | bytes | None:
        return _pack(value.encode()) if type(value) is str and len(value) > _WORTH_IT else value

    def process_result_value(self, value: str | bytes | None, dialect: sql.Dialect) -> str | None:
        return _unpack(value).decode() if isinstance(value, bytes) else value


class _Bytes(sql.TypeDecorator[bytes]):
    impl, cache_ok = sql.LargeBinary, True

    def process_bind_param(self, value: bytes | None, dialect: sql.Dialect) -> bytes | None:
        return _pack(value) if value else value

    def process_result_value(self, value: bytes | None, dialect: sql.Dialect) -> bytes | None:
        return _unpack(value) if value else value


class _State(sql.types.UserDefinedType[dict[str, Any]]):
    """JSON that is replaced and never edited, so all who read the same may share it."""

    cache_ok = True

    def get_col_spec(self, **options: Any) -> str:
        return "JSON"

    def bind_processor(self, dialect: sql.Dialect) -> Any:
        return lambda state: _pack(text.encode()) if len(text := to_json(state)) > _WORTH_IT else text

    def result_processor(self, dialect: sql.Dialect, coltype: object) -> Any:
        return _read_state


def _read_state(stored: str | bytes) -> Any:
    if (state := _STATES.get(stored)) is None:
        if sum(map(len, list(_STATES))) > _STATE_BYTES:
            _STATES.clear()
        state = _STATES[stored] = from_json(_unpack(stored) if isinstance(stored, bytes) else stored)
    return state


TEXT: Any = sql.String().with_variant(_Text(), "sqlite")
BYTES: Any = sql.LargeBinary().with_variant(_Bytes(), "sqlite")
STATE: Any = sql.JSON().with_variant(_State(), "sqlite")
