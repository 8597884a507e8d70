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
    """Returns a text without accents, apostrophes or hyphens."""
    without_apostrophes = re.sub("['’‘ʻ]", "", unaccented(text))
    return re.sub(r"[\s-]+", " ", without_apostrophes)


def without_exclusions(text: str) -> str:
    return _EXCLUDED.sub(";", text)


class Places:
    def __init__(self, names: Mapping[str, str], table: PlaceTable) -> None:
        self._firm: dict[str, set[str]] = {}  # the Groups, by their own names and their districts'
        self._loose: dict[str, set[str]] = {}  # the Groups, by their landmarks
        for group, title in names.items():
            entry = table.group.get(group, GroupNames())
            for name in (title, *entry.also, *entry.districts):
                self._firm.setdefault(plain(name).lower(), set()).add(group)
            for name in entry.landmarks:
                self._loose.setdefault(plain(name).lower(), set()).add(group)
        # Longest first, so that the Tararua Range is not taken for the Tararua District.
        longest_first = sorted({*self._firm, *self._loose}, key=len, reverse=True)
        any_name = "|".join(re.escape(name) for name in longest_first)
        self._pattern = re.compile(rf"\b(?:{any_name})\b", re.I)

    def every_name(self) -> dict[str, set[str]]:
        """Returns each known name, with the Groups that it points to."""
        return {name: self._groups_of(name) for name in (*self._firm, *self._loose)}

    def _groups_of(self, name: str) -> set[str]:
        return self._firm.get(name, set()) | self._loose.get(name, set())

    def _mentions(self, text: str) -> Iterator[re.Match[str]]:
        for match in self._pattern.finditer(without_exclusions(plain(text))):
            if not match[0].islower():  # "grey skies" on "the west coast" are not places
                yield match

    def names(self, text: str) -> set[tuple[str, str]]:
        """Returns each Group or district that the text names as part of the area, with its Group."""
        found = set()
        for match in self._mentions(text):
            if _is_only_a_marker(match):
                continue
            name = match[0].lower()
            for group in self._firm.get(name, ()):
                found.add((name, group))
        return found

    def named(self, text: str) -> set[str]:
        """Returns the Groups that the text names, or names a district of, as part of the area."""
        return {group for _, group in self.names(text)}

    def suggested(self, text: str) -> set[str]:
        """Returns every Group that the text points to at all, for when there is no polygon to go by."""
        found: set[str] = set()
        for match in self._mentions(text):
            found |= self._groups_of(match[0].lower())
        return found


def mentions(text: str, name: str) -> bool:
    """Says whether a text gives this name as part of its area."""
    prose = without_exclusions(plain(text))
    matches = re.finditer(rf"\b{re.escape(plain(name))}\b", prose)
    return any(not _is_only_a_marker(match) for match in matches)


def _is_only_a_marker(name: re.Match[str]) -> bool:
    """Says whether a name only gives a bearing, or is part of the name of a road, a river or the like."""
    prose = name.string
    shortly_before = max(name.start() - 30, 0)
    return bool(_BEARING.search(prose, shortly_before, name.start()) or _FEATURE.match(prose, name.end()))
