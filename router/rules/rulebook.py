"""A site's rules, contacts, roster and geography, read together so that they are known to agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import chain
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
from router.rules.conditions import FACTS, as_list, holds
from router.rules.model import Area, National, Prohibition, Regional, Routing, Rule
from router.rules.moment import kinds_of
from router.rules.proofread import Found, Lexicon, proofread_national, proofread_regional, proofread_routing

ROUTING, NATIONAL, GROUP_FOLDER = "rules/routing.toml", "rules/national.toml", "rules/groups"

_NO_RULES = Regional()


def group_file(group: str) -> str:
    return f"{GROUP_FOLDER}/{group}.toml"


@dataclass(frozen=True)
class Region:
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

    def scene(self, ledger: Ledger, now: datetime) -> Scene:
        areas = {(group, name): area for group, region in self.regions.items() for name, area in region.areas.items()}
        grace = self.routing.delivery.next_update_grace
        return Scene(ledger, self.atlas, now, self.site, areas, grace, self._coasts, self._countdown, self._districts)

    @cached_property
    def _coasts(self) -> list[tuple[str, ...]]:
        return sorted({contact.coast for contact in self.contacts.values() if contact.coast})

    def _wanted_of(self, fact: str) -> list[Any]:
        """Every value that any rule compares a fact with."""
        rules = self.rules_by_name().values()
        conditions = [*chain(*self.routing.situation.values()), *(c for r in rules for c in (*r.when, *r.unless))]
        return [each for condition in conditions if fact in condition for each in as_list(condition[fact])]

    @cached_property
    def _countdown(self) -> set[float]:
        return {
            hours for each in self._wanted_of("hours_to_arrival") if isinstance(each, dict) for hours in each.values()
        }

    @cached_property
    def _districts(self) -> set[str]:
        return {*self._wanted_of("district"), *(key for contact in self.contacts.values() for key in contact.districts)}

    @cached_property
    def facts_named(self) -> set[str]:
        elsewhere = chain(*self.routing.situation.values(), *(never.when for never in self.routing.never))
        return {*chain(*elsewhere), *(name for rule in self.rules_by_name().values() for name in rule.facts_named)}

    def moment(self, at: datetime, group: str | None) -> Facts:
        local = at.astimezone(self.site.zone)
        region = self.atlas.districts.anniversaries.get(group or "")
        day = kinds_of(local.date(), self.site.country, region) if "day" in self.facts_named else None
        return {"time": f"{local.hour:02}:{local.minute:02}", "day": day}

    def roster_of(self, group: str) -> rosters.Roster | None:
        return self.group_rosters.get(group) if group else self.roster

    def directory(self, at: datetime, handed_to: str | None = None) -> Directory:
        shift = self.roster.at(at) if self.roster else None
        officer = handed_to if handed_to in self.contacts else shift.contact if shift else None
        national = Directory.of(self.contacts, rostered=self.roster is not None, officer=officer)
        shifts = ((group, roster.at(at)) for group, roster in self.group_rosters.items())
        return national.with_shifts({group: shift.contact for group, shift in shifts if shift})

    def own_rules(self, contact: Contact) -> Regional:
        """A Group's reach only those who belong to it alone."""
        region = self.regions.get(contact.groups[0]) if len(contact.groups) == 1 else None
        return region.rules if region else _NO_RULES

    def rules_by_name(self) -> dict[str, Rule]:
        regional = {f"{g}/{rule.name}": rule for g, region in self.regions.items() for rule in region.rules.rule}
        return {rule.name: rule for rule in self.routing.rule} | regional

    def with_rules(self, rules: list[Rule]) -> "Rulebook":
        """These in place of all the rules, national and regional. The prohibitions stay."""
        return replace(self, routing=self.routing.model_copy(update={"rule": rules}), regions={})

    def without_rules_of(self, groups: list[str]) -> "Rulebook":
        """Their areas stay, since what is in force is kept by them."""
        bare = {group: replace(self.regions[group], rules=Regional()) for group in groups if group in self.regions}
        return replace(self, regions={**self.regions, **bare}) if bare else self

    def situated(self, facts: Facts) -> Facts:
        return facts | {"situation": [name for name, when in self.routing.situation.items() if holds(when, facts)]}

    def prohibitions(self, facts: Facts) -> list[Prohibition]:
        return [never for never in self.routing.never if holds(never.when, facts)]

    def forbids(self, facts: Facts, roles: frozenset[str], channel: str) -> Prohibition | None:
        return next((never for never in self.prohibitions(facts) if never.covers(roles, channel)), None)


def _refuse(text: str, name: str, found: Found) -> None:
    if problems := list(found):
        raise toml.complaint(text, name, problems)


def _outline(area: Area) -> BaseGeometry:
    if area.centre and area.radius_km:
        return shapes.circle(area.centre[1], area.centre[0], area.radius_km)
    return shapes.union(shapes.polygon([(x, y) for y, x in ring]) for ring in area.polygons or [area.polygon])


# Most edits, and the previews of them, leave these two long files as they were.
@lru_cache(maxsize=4)
def _national(text: str) -> National:
    return toml.load(National, text, NATIONAL)


@lru_cache(maxsize=4)
def _routing(text: str) -> Routing:
    return toml.load(Routing, text, ROUTING)


def read_rulebook(files: Mapping[str, str], site: Authority, version: int = 0) -> Rulebook:
    # An earlier release stored fewer files.
    texts = {districts.FILE: read_text(PACKAGED / districts.FILE), **files}
    atlas = geography.load_atlas(*(texts.get(name, "") for name in (*geography.FILES, districts.OFFICIAL)))
    listed = contact_list.read_list(files[contact_list.FILE], atlas, site.country)
    people = listed.contacts
    contacts = {contact.id: contact for contact in people}

    national = _national(files[NATIONAL])
    _refuse(files[NATIONAL], NATIONAL, proofread_national(national))
    routing = _routing(files[ROUTING])
    facts = FACTS | {
        "group": Kind(tuple(atlas.names), flag=True),
        "district": Kind(tuple(atlas.districts.all)),
        "near": Kind(tuple(atlas.names)),
        "wording": Kind(tuple(routing.wording), flag=True),
        "volcano": Kind(tuple(atlas.volcanoes)),
        "source_region": Kind(tuple(atlas.source_regions)),
        "situation": Kind(tuple(routing.situation)),
        "message": Kind(tuple(national.message)),
    }
    lexicon = Lexicon(facts, atlas.names, contacts, national)
    _refuse(files[ROUTING], ROUTING, proofread_routing(routing, lexicon))

    regions = {}
    for name in sorted(name for name in files if name.startswith(f"{GROUP_FOLDER}/")):
        group = _group_of(name, PurePosixPath(name).stem, atlas)
        if name != group_file(group):
            raise BadFile(f"{name}: rename it to {group_file(group)}")
        regional = toml.load(Regional, files[name], name)
        local = replace(lexicon, facts=facts | {"area": Kind(tuple(area.name for area in regional.area))})
        _refuse(files[name], name, proofread_regional(regional, group, local))
        regions[group] = Region(regional, {area.name: _outline(area) for area in regional.area})

    roster, by_group = rosters.from_files(files, "", people, site.zone), {}
    for name in (name for name in files if name.startswith(f"{rosters.FOLDER}/")):
        stem, dot, kind = PurePosixPath(name).name.partition(".")
        if found := rosters.from_files(files, group := _group_of(name, stem, atlas), people, site.zone):
            by_group[group] = found
        if name != rosters.file_of(group, dot + kind) or dot + kind not in rosters.KINDS:
            raise BadFile(f"{name}: rename it to {rosters.file_of(group, PurePosixPath(name).suffix)}")
    return Rulebook(atlas, routing, national, regions, contacts, roster, files, version, site, by_group, listed.doubts)


def _group_of(file: str, stem: str, atlas: Atlas) -> str:
    try:
        return atlas.group(stem)
    except ValueError as error:
        raise BadFile(f"{file}: the file is named for an {error}") from None
