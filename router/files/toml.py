"""TOML into checked models, with every complaint tied to a line."""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from router.errors import BadFile, unknown

Model = TypeVar("Model", bound=BaseModel)
Place = Sequence[str | int]

_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.\"' -]+?)\s*\]\]?\s*(#.*)?$")
_KEY = re.compile(r"\s*([\w.\"' -]+?)\s*=")


class Mistakes(ValueError):
    """Raised by a validator that knows which keys or words are wrong, so that their own lines are named."""

    def __init__(self, found: Iterable[tuple[Place, str]]) -> None:
        self.found = list(found)


class Table(BaseModel):
    """A TOML table that admits no key it does not know."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        keys = {field.alias or name for name, field in cls.model_fields.items()}
        if isinstance(data, dict) and (strays := [key for key in data if key not in keys]):
            raise Mistakes(([key], unknown("key", key, keys)) for key in strays)
        return data


def parse(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise BadFile(f"{name}: brackets are nested too deeply") from None
    except ValueError as error:
        lines = text.split("\n")
        where = re.search(r" \(at (?:line (\d+).*|end of document)\)", str(error))
        number = int(where[1]) if where and where[1] else len(lines)
        line = lines[number - 1]
        if "\u00a0" in line:  # pasted from a web page or a document
            return parse(text.replace("\u00a0", " "), name)
        hint = ' Use straight quotes ("), not curly ones.' if re.search("[“”‘’]", line) else ""
        cause = str(error).replace(where[0], "") if where else str(error)
        raise BadFile(f"{name}, line {number}: {cause}: {line.strip()[:80]}{hint}") from None


def checked(model: type[Model], data: Mapping[str, Any], context: object = None) -> Model:
    """Raises Mistakes."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as failure:
        found: list[tuple[Place, str]] = []
        for error in failure.errors():
            place, cause = error["loc"], error.get("ctx", {}).get("error")
            key = next((part for part in reversed(place) if isinstance(part, str)), "")
            if isinstance(cause, Mistakes):
                found += [((*place, *where), message) for where, message in cause.found]
            elif error["type"] == "missing":
                found.append((place, f'"{key}" is missing'))
            elif error["type"] == "literal_error":
                choices = re.findall("'([^']*)'", error["ctx"]["expected"])
                found.append((place, unknown(key, str(error["input"]), choices)))
            else:
                found.append((place, str(cause) if cause else f"{key}: {error['msg'].lower()}"))
        raise Mistakes(found) from None


@contextmanager
def within(key: str) -> Iterator[None]:
    """For mistakes in a table that is read on its own."""
    try:
        yield
    except Mistakes as error:
        raise Mistakes(((key, *place), cause) for place, cause in error.found) from None


def validate(model: type[Model], data: Mapping[str, Any], text: str, name: str, context: object = None) -> Model:
    try:
        return checked(model, data, context)
    except Mistakes as error:
        raise complaint(text, name, error.found) from None


def load(model: type[Model], text: str, name: str, context: object = None) -> Model:
    return validate(model, parse(text, name), text, name, context)


def complaint(text: str, name: str, found: Iterable[tuple[Place, str]]) -> BadFile:
    locate = _locator(text)
    lines = [f"{name}, line {locate(place, message)}: {message}" for place, message in list(found)[:30]]
    return BadFile(*dict.fromkeys(lines))


def _locator(text: str) -> Callable[[Place, str], int]:
    """No TOML library keeps line numbers, so follow the headers and keys down the page."""
    lines = text.split("\n")
    starts: list[tuple[list[str | int], int]] = []
    counts: dict[tuple[str | int, ...], int] = {}
    table: list[str | int] = []
    for number, line in enumerate(lines):
        if header := _HEADER.match(line[:300]):
            *parents, last = _dotted(header[2])
            table = []
            for part in parents:
                table.append(part)
                if tuple(table) in counts:
                    table.append(counts[tuple(table)])
            table.append(last)
            if header[1] == "[[":
                counts[tuple(table)] = counts.get(tuple(table), -1) + 1
                table.append(counts[tuple(table)])
            starts.append((table, number))
        elif key := _KEY.match(line[:300]):
            starts.append(([*table, *_dotted(key[1])], number))

    def locate(place: Place, message: str) -> int:
        def depth(path: list[str | int]) -> int:
            # Validation adds steps that the file lacks (one table read as a list of one), so skip those.
            wanted, matched = list(place), 0
            for part in path:
                while wanted and wanted[0] == 0 and part != 0:
                    wanted.pop(0)
                if not wanted or wanted.pop(0) != part:
                    return matched * 2 - 1
                matched += 1
            return matched * 2

        index = max(range(len(starts)), key=lambda i: depth(starts[i][0]), default=None)
        if index is None:
            return 1
        first = starts[index][1]
        last = starts[index + 1][1] if index + 1 < len(starts) else len(lines)
        word = re.search('"([^"]+)"', message)  # within a list that spans lines
        return next((n for n in range(first, last) if word and word[1] in lines[n]), first) + 1

    return locate


def _dotted(key: str) -> list[str]:
    return [part.strip(" \"'") for part in key.split(".")]
