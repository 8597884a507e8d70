"""A site's rules, contacts, roster and geography, read together so that they are known to agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache
from pathlib import PurePosixPath
from typing import Any

from shapely.geometry.base import BaseGeometry

from router.bulletin import Facts
from router.errors import BadFile
from router.files import toml
from router.files.packaged import PACKAGED
from router.files.text import read_text
from router.geography import atlas as geography
from router.geography import districts, shapes
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards.facts import Kind
from router.hazards.hazard import Scene
from router.hazards.incident import Ledger
from router.people import contacts as contact_list
from router.people import roster as rosters
from router.people.contacts import Contact
from router.people.directory import Directory
from router.rules import always
from router.rules.conditions import FACTS, Condition, as_list, holds
from router.rules.model import Area, National, Prohibition, Regional, Routing, Rule
from router.rules.moment import kinds_of
from router.rules.proofread import Found, Lexicon, proofread_national, proofread_regional, proofread_routing

ROUTING = "rules/routing.toml"
NATIONAL = "rules/national.toml"
GROUP_FOLDER = "rules/groups"

_NO_RULES = Regional()


def group_file(group: str) -> str:
    return f"{GROUP_FOLDER}/{group}.toml"


@dataclass(frozen=True)
class Region:
    """A Group's own rules, and the outline of each of its own areas."""

    rules: Regional
    areas: dict[str, BaseGeometry]


@dataclass(frozen=True)
class Rulebook:
    atlas: Atlas
    routing: Routing
    national: National
    regions: Mapping[str, Region]
    contacts: Mapping[str, Contact]
    roster: rosters.Roster | None = None
    files: Mapping[str, str] = field(default_factory=dict)
    version: int = 0
    site: Authority = field(default_factory=Authority)
    group_rosters: Mapping[str, rosters.Roster] = field(default_factory=dict)
    doubts: Sequence[str] = ()  # about the contacts
    supplied: Sequence[Rule] = ()  # the rules that always hold, and that the site's file lacks

    def scene(self, ledger: Ledger, now: datetime) -> Scene:
        """Returns what a hazard needs to know of the site in order to judge a bulletin."""
        areas = {}
        for group, region in self.regions.items():
            for name, area in region.areas.items():
                areas[group, name] = area
        grace = self.routing.delivery.next_update_grace
        return Scene(ledger, self.atlas, now, self.site, areas, grace, self._coasts, self._countdown, self._districts)

    @cached_property
    def _coasts(self) -> list[tuple[str, ...]]:
        return sorted({contact.coast for contact in self.contacts.values() if contact.coast})

    def _conditions(self) -> list[Condition]:
        """Returns the conditions of every situation and every rule."""
        conditions = []
        for alternatives in self.routing.situation.values():
            conditions += alternatives
        for rule in self.rules_by_name().values():
            conditions += rule.when
            conditions += rule.unless
        return conditions

    def _wanted_of(self, fact: str) -> list[Any]:
        """Returns every value that any rule compares a fact with."""
        values = []
        for condition in self._conditions():
            if fact in condition:
                values += as_list(condition[fact])
        return values

    @cached_property
    def _countdown(self) -> set[float]:
        """Returns the hours before an arrival at which some rule may begin or cease to hold."""
        hours: set[float] = set()
        for wanted in self._wanted_of("hours_to_arrival"):
            if isinstance(wanted, dict):
                hours.update(wanted.values())
        return hours

    @cached_property
    def _districts(self) -> set[str]:
        """Returns the districts that any rule or contact names."""
        named = set(self._wanted_of("district"))
        for contact in self.contacts.values():
            named.update(contact.districts)
        return named

    @cached_property
    def facts_named(self) -> set[str]:
        """Returns every fact that a situation, a rule or a prohibition tests."""
        conditions = self._conditions()
        for never in self.routing.never:
            conditions += never.when
        names: set[str] = set()
        for condition in conditions:
            names.update(condition)
        return names

    def moment(self, at: datetime, group: str | None) -> Facts:
        """Returns the facts `time` and `day`. Holidays are looked up only if some rule asks about the day."""
        local = at.astimezone(self.site.zone)
        day = None
        if "day" in self.facts_named:
            region = self.atlas.districts.anniversaries.get(group or "")
            day = kinds_of(local.date(), self.site.country, region)
        return {"time": f"{local.hour:02}:{local.minute:02}", "day": day}

    def roster_of(self, group: str) -> rosters.Roster | None:
        """Returns a Group's roster or, with no Group, the national one."""
        return self.group_rosters.get(group) if group else self.roster

    def directory(self, at: datetime, handed_to: str | None = None) -> Directory:
        """Returns the contacts, with who is on duty at a moment. Whoever was handed the desk overrides the roster."""
        officer = None
        if handed_to in self.contacts:
            officer = handed_to
        elif self.roster and (shift := self.roster.at(at)):
            officer = shift.contact
        national = Directory.of(self.contacts, rostered=self.roster is not None, officer=officer)

        on_shift = {}
        for group, roster in self.group_rosters.items():
            if shift := roster.at(at):
                on_shift[group] = shift.contact
        return national.with_shifts(on_shift)

    def own_rules(self, contact: Contact) -> Regional:
        """Returns the rules of the contact's Group. They reach only those who belong to it alone."""
        if len(contact.groups) != 1:
            return _NO_RULES
        region = self.regions.get(contact.groups[0])
        return region.rules if region else _NO_RULES

    def rules_by_name(self) -> dict[str, Rule]:
        """Returns every rule. A Group's is named "<group>/<name>"."""
        rules = {rule.name: rule for rule in (*self.routing.rule, *self.supplied)}
        for group, region in self.regions.items():
            for rule in region.rules.rule:
                rules[f"{group}/{rule.name}"] = rule
        return rules

    def with_rules(self, rules: list[Rule]) -> "Rulebook":
        """Returns a copy with these in place of all the rules, national and regional. The prohibitions stay."""
        return replace(self, routing=self.routing.model_copy(update={"rule": rules}), regions={}, supplied=())

    def without_rules_of(self, groups: list[str]) -> "Rulebook":
        """Returns a copy without these Groups' rules. Their areas stay, since what is in force is kept by them."""
        bare = {group: replace(self.regions[group], rules=Regional()) for group in groups if group in self.regions}
        return replace(self, regions={**self.regions, **bare}) if bare else self

    def situated(self, facts: Facts) -> Facts:
        """Returns the facts, with the names of the situations that hold for them."""
        return facts | {"situation": [name for name, when in self.routing.situation.items() if holds(when, facts)]}

    def prohibitions(self, facts: Facts) -> list[Prohibition]:
        return [never for never in self.routing.never if holds(never.when, facts)]

    def forbids(self, facts: Facts, roles: frozenset[str], channel: str) -> Prohibition | None:
        """Returns the first prohibition on telling these facts by a channel to somebody with these roles."""
        for never in self.prohibitions(facts):
            if never.covers(roles, channel):
                return never
        return None


def _refuse(text: str, name: str, found: Found) -> None:
    if problems := list(found):
        raise toml.complaint(text, name, problems)


def _outline(area: Area) -> BaseGeometry:
    """Rule files give the latitude first, and shapes the longitude."""
    if area.centre and area.radius_km:
        latitude, longitude = area.centre
        return shapes.circle(longitude, latitude, area.radius_km)
    polygons = []
    for ring in area.polygons or [area.polygon]:
        corners = [(longitude, latitude) for latitude, longitude in ring]
        polygons.append(shapes.polygon(corners))
    return shapes.union(polygons)


# Most edits, and the previews of them, leave these two long files as they were.
@lru_cache(maxsize=4)
def _national(text: str) -> National:
    return toml.load(National, text, NATIONAL)


@lru_cache(maxsize=4)
def _routing(text: str) -> Routing:
    return toml.load(Routing, text, ROUTING)


def read_rulebook(files: Mapping[str, str], site: Authority, version: int = 0) -> Rulebook:
    """Reads a site's files, given as text by name. Raises BadFile for the first that has mistakes."""
    atlas = _read_atlas(files)
    listed = contact_list.read_list(files[contact_list.FILE], atlas, site.country)
    contacts = {contact.id: contact for contact in listed.contacts}

    national = _national(files[NATIONAL])
    _refuse(files[NATIONAL], NATIONAL, proofread_national(national))

    routing = _routing(files[ROUTING])
    lexicon = Lexicon(_facts_of_site(atlas, routing, national), atlas.names, contacts, national)
    _refuse(files[ROUTING], ROUTING, proofread_routing(routing, lexicon))

    return Rulebook(
        atlas=atlas,
        routing=routing,
        national=national,
        regions=_read_regions(files, atlas, lexicon),
        contacts=contacts,
        roster=rosters.from_files(files, "", listed.contacts, site.zone),
        files=files,
        version=version,
        site=site,
        group_rosters=_read_group_rosters(files, atlas, listed.contacts, site),
        doubts=listed.doubts,
        supplied=_supplied_rules(routing),
    )


def _supplied_rules(routing: Routing) -> Sequence[Rule]:
    if not always.missing_from(routing):
        return ()
    return always.supplied(routing, _routing(read_text(PACKAGED / ROUTING)))


def _read_atlas(files: Mapping[str, str]) -> Atlas:
    # An earlier release stored fewer files.
    texts = {districts.FILE: read_text(PACKAGED / districts.FILE), **files}
    names = (*geography.FILES, districts.OFFICIAL)
    return geography.load_atlas(*(texts.get(name, "") for name in names))


def _facts_of_site(atlas: Atlas, routing: Routing, national: National) -> dict[str, Kind]:
    """Returns every fact that a rule may test, with the words that this site's files give them."""
    return FACTS | {
        "group": Kind(tuple(atlas.names), flag=True),
        "district": Kind(tuple(atlas.districts.all)),
        "near": Kind(tuple(atlas.names)),
        "wording": Kind(tuple(routing.wording), flag=True),
        "volcano": Kind(tuple(atlas.volcanoes)),
        "source_region": Kind(tuple(atlas.source_regions)),
        "situation": Kind(tuple(routing.situation)),
        "message": Kind(tuple(national.message)),
    }


def _read_regions(files: Mapping[str, str], atlas: Atlas, lexicon: Lexicon) -> dict[str, Region]:
    regions = {}
    for name in sorted(files):
        if not name.startswith(f"{GROUP_FOLDER}/"):
            continue
        group = _group_of(name, PurePosixPath(name).stem, atlas)
        if name != group_file(group):
            raise BadFile(f"{name}: rename it to {group_file(group)}")
        regional = toml.load(Regional, files[name], name)
        area_names = tuple(area.name for area in regional.area)
        with_areas = replace(lexicon, facts={**lexicon.facts, "area": Kind(area_names)})
        _refuse(files[name], name, proofread_regional(regional, group, with_areas))
        regions[group] = Region(regional, {area.name: _outline(area) for area in regional.area})
    return regions


def _read_group_rosters(
    files: Mapping[str, str], atlas: Atlas, people: Sequence[Contact], site: Authority
) -> dict[str, rosters.Roster]:
    by_group = {}
    for name in files:
        if not name.startswith(f"{rosters.FOLDER}/"):
            continue
        path = PurePosixPath(name)
        stem, dot, ending = path.name.partition(".")
        kind = dot + ending
        group = _group_of(name, stem, atlas)
        if roster := rosters.from_files(files, group, people, site.zone):
            by_group[group] = roster
        if name != rosters.file_of(group, kind) or kind not in rosters.KINDS:
            raise BadFile(f"{name}: rename it to {rosters.file_of(group, path.suffix)}")
    return by_group


def _group_of(file: str, stem: str, atlas: Atlas) -> str:
    try:
        return atlas.group(stem)
    except ValueError as error:
        raise BadFile(f"{file}: the file is named for an {error}") from None
