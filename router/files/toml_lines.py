"""Finding the line of a mistake in TOML. No library keeps line numbers, so this follows the headers and keys."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.\"' -]+?)\s*\]\]?\s*(#.*)?$")
_KEY = re.compile(r"\s*([\w.\"' -]+?)\s*=")

_Path = tuple[str | int, ...]  # keys, and positions in arrays of tables


@dataclass(frozen=True)
class _Start:
    """Where a table or a key begins."""

    path: _Path
    index: int  # of its line, from 0


class LineFinder:
    def __init__(self, text: str) -> None:
        self._lines = text.split("\n")
        self._starts = _starts_in(self._lines)

    def line_of(self, place: Sequence[str | int], message: str) -> int:
        """Returns the number of the line on which a mistake most likely is."""
        if not self._starts:
            return 1
        scores = [_closeness(start.path, place) for start in self._starts]
        best = scores.index(max(scores))
        first = self._starts[best].index
        is_last = best + 1 == len(self._starts)
        end = len(self._lines) if is_last else self._starts[best + 1].index
        if quoted := re.search('"([^"]+)"', message):  # the word may be further down a list that spans lines
            for index in range(first, end):
                if quoted[1] in self._lines[index]:
                    return index + 1
        return first + 1


def _starts_in(lines: list[str]) -> list[_Start]:
    starts = []
    latest_entry: dict[_Path, int] = {}  # of each array of tables
    table: _Path = ()
    for index, line in enumerate(lines):
        if header := _HEADER.match(line[:300]):
            table = _path_of_header(header[2], latest_entry)
            if header[1] == "[[":
                latest_entry[table] = latest_entry.get(table, -1) + 1
                table = (*table, latest_entry[table])
            starts.append(_Start(table, index))
        elif key := _KEY.match(line[:300]):
            starts.append(_Start((*table, *_split_dotted(key[1])), index))
    return starts


def _path_of_header(name: str, latest_entry: dict[_Path, int]) -> _Path:
    """A parent that is an array of tables stands for its latest entry."""
    *parents, last = _split_dotted(name)
    path: _Path = ()
    for parent in parents:
        path = (*path, parent)
        if path in latest_entry:
            path = (*path, latest_entry[path])
    return (*path, last)


def _split_dotted(key: str) -> list[str]:
    return [part.strip(" \"'") for part in key.split(".")]


def _closeness(path: _Path, place: Sequence[str | int]) -> int:
    """Scores two for each step that a path shares with the place, less one if it then goes elsewhere."""
    wanted = list(place)
    score = 0
    for part in path:
        # Validation adds steps that the file lacks (one table read as a list of one), so skip those.
        while wanted and wanted[0] == 0 and part != 0:
            wanted.pop(0)
        if not wanted or wanted.pop(0) != part:
            return score - 1
        score += 2
    return score
