"""The values that a fact can take, so that a slip in a rule is caught when the file is read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    words: tuple[str, ...] = ()
    number: bool = False
    flag: bool = False
    text: bool = False
    clock: bool = False  # a time of day

    def __or__(self, other: "Kind") -> "Kind":
        words = tuple(dict.fromkeys((*self.words, *other.words)))
        return Kind(words, self.number or other.number, self.flag or other.flag, self.text or other.text)


NUMBER, FLAG, TEXT = Kind(number=True), Kind(flag=True), Kind(text=True)


def each(kind: Kind, *names: str) -> dict[str, Kind]:
    return dict.fromkeys(names, kind)


def combined(tables: Iterable[Mapping[str, Kind]]) -> dict[str, Kind]:
    """Two hazards can share a name: `level` is a colour for one and a number for another."""
    facts: dict[str, Kind] = {}
    for table in tables:
        for name, kind in table.items():
            facts[name] = facts.get(name, Kind()) | kind
    return facts
