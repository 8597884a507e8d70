"""TOML into checked models, with every complaint tied to a line."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from router.errors import BadFile, unknown
from router.files.toml_lines import LineFinder

Model = TypeVar("Model", bound=BaseModel)
Place = Sequence[str | int]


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
        if not isinstance(data, dict):
            return data
        keys = {field.alias or name for name, field in cls.model_fields.items()}
        strays = [key for key in data if key not in keys]
        if strays:
            raise Mistakes(([key], unknown("key", key, keys)) for key in strays)
        return data


def parse(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise BadFile(f"{name}: brackets are nested too deeply") from None
    except ValueError as error:
        lines = text.split("\n")
        cause, number = _cause_and_line(str(error), last_line=len(lines))
        line = lines[number - 1]
        if "\u00a0" in line:  # pasted from a web page or a document
            return parse(text.replace("\u00a0", " "), name)
        hint = ' Use straight quotes ("), not curly ones.' if re.search("[“”‘’]", line) else ""
        raise BadFile(f"{name}, line {number}: {cause}: {line.strip()[:80]}{hint}") from None


def _cause_and_line(message: str, *, last_line: int) -> tuple[str, int]:
    """Splits tomllib's message, which is the only place where it gives the line."""
    where = re.search(r" \(at (?:line (\d+).*|end of document)\)", message)
    if not where:
        return message, last_line
    number = int(where[1]) if where[1] else last_line
    return message.replace(where[0], ""), number


def checked(model: type[Model], data: Mapping[str, Any], context: object = None) -> Model:
    """Returns the data as a model, or raises Mistakes."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as failure:
        found = []
        for error in failure.errors():
            found += _reworded(error)
        raise Mistakes(found) from None


def _reworded(error: Mapping[str, Any]) -> list[tuple[Place, str]]:
    """Returns one of pydantic's errors as mistakes, in words for the person who wrote the file."""
    place = error["loc"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Mistakes):
        return [((*place, *inner_place), message) for inner_place, message in cause.found]
    keys = [part for part in place if isinstance(part, str)]
    key = keys[-1] if keys else ""
    if error["type"] == "missing":
        message = f'"{key}" is missing'
    elif error["type"] == "literal_error":
        choices = re.findall("'([^']*)'", error["ctx"]["expected"])
        message = unknown(key, str(error["input"]), choices)
    elif cause:
        message = str(cause)
    else:
        message = f"{key}: {error['msg'].lower()}"
    return [(place, message)]


@contextmanager
def within(key: str) -> Iterator[None]:
    """Places under this key any mistakes in a table that is read on its own."""
    try:
        yield
    except Mistakes as error:
        raise Mistakes(((key, *place), cause) for place, cause in error.found) from None


def validate(model: type[Model], data: Mapping[str, Any], text: str, name: str, context: object = None) -> Model:
    """Returns the data as a model, or raises BadFile with the lines of `text` that are wrong."""
    try:
        return checked(model, data, context)
    except Mistakes as error:
        raise complaint(text, name, error.found) from None


def load(model: type[Model], text: str, name: str, context: object = None) -> Model:
    return validate(model, parse(text, name), text, name, context)


def complaint(text: str, name: str, found: Iterable[tuple[Place, str]]) -> BadFile:
    """Returns an error that gives the first thirty mistakes, each with its line."""
    finder = LineFinder(text)
    lines = [f"{name}, line {finder.line_of(place, message)}: {message}" for place, message in list(found)[:30]]
    return BadFile(*dict.fromkeys(lines))
