"""Finding Groups in prose, by the table in data/places.toml."""

import re
from collections.abc import Iterator, Mapping

from pydantic import Field

from router.files.toml import Table
from router.words import unaccented

# From "excluding" to the end of its clause.
_EXCLUDED = re.compile(
    r"\b(?:excluding|excl\.|except|apart from|other than|but not)\s.*?(?=,\s*(?:and|also)\b|\balso\b|[;.)]|$)", re.I
)
# "Waikato south of Auckland" and "the Napier-Taupo Road" use a name as a marker, not as the area.
_BEARING = re.compile(r"\b(?:north|south|east|west)\w* of (?:the )?$", re.I)
_FEATURE = re.compile(r"(?:[ -]\w+)? (?:road|highway)\b| (?:sea|glacier|bight|river|harbour)\b", re.I)


class GroupNames(Table):
    also: list[str] = []
    districts: list[str] = []
    landmarks: list[str] = []


class Overlap(Table):
    km2: float = Field(gt=0)
    share_of_warning: float = Field(gt=0)
    share_of_group: float = Field(gt=0)
    share_of_district: float = Field(0.15, gt=0)
    edge_km2: float = Field(gt=0)
    speck_km2: float = Field(gt=0)


class PlaceTable(Table):
    overlap: Overlap
    group: dict[str, GroupNames] = {}
    no_geonet_locality: list[str] = []


def plain(text: str) -> str:
    return re.sub(r"[\s-]+", " ", re.sub("['’‘ʻ]", "", unaccented(text)))


def without_exclusions(text: str) -> str:
    return _EXCLUDED.sub(";", text)


class Places:
    def __init__(self, names: Mapping[str, str], table: PlaceTable) -> None:
        self._firm: dict[str, set[str]] = {}
        self._loose: dict[str, set[str]] = {}
        for group, title in names.items():
            entry = table.group.get(group, GroupNames())
            for name in (title, *entry.also, *entry.districts):
                self._firm.setdefault(plain(name).lower(), set()).add(group)
            for name in entry.landmarks:
                self._loose.setdefault(plain(name).lower(), set()).add(group)
        # Longest first, so that the Tararua Range is not taken for the Tararua District.
        longest_first = sorted({*self._firm, *self._loose}, key=len, reverse=True)
        self._pattern = re.compile(rf"\b(?:{'|'.join(map(re.escape, longest_first))})\b", re.I)

    def every_name(self) -> dict[str, set[str]]:
        return {
            name: self._firm.get(name, set()) | self._loose.get(name, set()) for name in (*self._firm, *self._loose)
        }

    def _mentions(self, text: str) -> Iterator[re.Match[str]]:
        for match in self._pattern.finditer(without_exclusions(plain(text))):
            if not match[0].islower():  # "grey skies" on "the west coast" are not places
                yield match

    def names(self, text: str) -> set[tuple[str, str]]:
        """Each Group or district that the text names as part of the area, with its Group."""
        return {
            (match[0].lower(), group)
            for match in self._mentions(text)
            if not _BEARING.search(match.string, max(match.start() - 30, 0), match.start())
            and not _FEATURE.match(match.string, match.end())
            for group in self._firm.get(match[0].lower(), ())
        }

    def named(self, text: str) -> set[str]:
        return {group for _, group in self.names(text)}

    def suggested(self, text: str) -> set[str]:
        """Every Group that the text points to at all: for when there is no polygon to go by."""
        names = {match[0].lower() for match in self._mentions(text)}
        return {group for name in names for group in (*self._firm.get(name, ()), *self._loose.get(name, ()))}


def mentions(text: str, name: str) -> bool:
    """Whether a text gives this name as part of its area."""
    prose = without_exclusions(plain(text))
    found = re.finditer(rf"\b{re.escape(plain(name))}\b", prose)
    return any(
        not _BEARING.search(prose, max(m.start() - 30, 0), m.start())
        for m in found
        if not _FEATURE.match(prose, m.end())
    )
