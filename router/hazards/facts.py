"""The values that a fact can take, so that a slip in a rule is caught when the file is read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    """The values that one fact can take."""

    words: tuple[str, ...] = ()
    number: bool = False
    flag: bool = False
    text: bool = False
    clock: bool = False  # a time of day

    def __or__(self, other: "Kind") -> "Kind":
        words = tuple(dict.fromkeys((*self.words, *other.words)))
        return Kind(
            words,
            number=self.number or other.number,
            flag=self.flag or other.flag,
            text=self.text or other.text,
        )


NUMBER = Kind(number=True)
FLAG = Kind(flag=True)
TEXT = Kind(text=True)


def each(kind: Kind, *names: str) -> dict[str, Kind]:
    """Returns a table in which all of these facts are of one kind."""
    return dict.fromkeys(names, kind)


def combined(tables: Iterable[Mapping[str, Kind]]) -> dict[str, Kind]:
    """Merges tables of facts. Two hazards can share a name: `level` is a colour for one and a number for another."""
    facts: dict[str, Kind] = {}
    for table in tables:
        for name, kind in table.items():
            facts[name] = facts.get(name, Kind()) | kind
    return facts
