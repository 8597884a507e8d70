"""A site's rules, contacts, roster and geography, read together so that they are known to agree."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from itertools import chain
from pathlib import PurePosixPath

from shapely.geometry.base import BaseGeometry

from router.authority import Authority
from router.bulletin import Facts
from router.errors import BadFile
from router.files import toml
from router.geography import atlas as geography
from router.geography import shapes
from router.geography.atlas import Atlas
from router.hazards.facts import Kind
from router.hazards.hazard import Scene
from router.hazards.incident import Ledger
from router.people import contacts as contact_list
from router.people import roster as rosters
from router.people.contacts import Contact
from router.people.directory import Directory
from router.rules.conditions import FACTS, as_list, holds
from router.rules.model import Area, National, Prohibition, Regional, Routing, Rule
from router.rules.proofread import Found, Lexicon, proofread_national, proofread_regional, proofread_routing

ROUTING, NATIONAL, GROUP_FOLDER = "rules/routing.toml", "rules/national.toml", "rules/groups"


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

    def scene(self, ledger: Ledger, now: datetime) -> Scene:
        areas = {(group, name): area for group, region in self.regions.items() for name, area in region.areas.items()}
        grace = self.routing.delivery.next_update_grace
        return Scene(ledger, self.atlas, now, self.site, areas, grace, self._coasts, self._countdown)

    @cached_property
    def _coasts(self) -> list[tuple[str, ...]]:
        return sorted({contact.coast for contact in self.contacts.values() if contact.coast})

    @cached_property
    def _countdown(self) -> set[float]:
        rules = self.rules_by_name().values()
        conditions = [*chain(*self.routing.situation.values()), *(c for r in rules for c in (*r.when, *r.unless))]
        compared = (each for condition in conditions for each in as_list(condition.get("hours_to_arrival")))
        return {hours for comparison in compared if isinstance(comparison, dict) for hours in comparison.values()}

    def directory(self, at: datetime, handed_to: str | None = None) -> Directory:
        shift = self.roster.at(at) if self.roster else None
        officer = handed_to if handed_to in self.contacts else shift.contact if shift else None
        return Directory.of(self.contacts, rostered=self.roster is not None, officer=officer)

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
    return shapes.polygon([(longitude, latitude) for latitude, longitude in area.polygon])


def read_rulebook(files: Mapping[str, str], site: Authority, version: int = 0) -> Rulebook:
    atlas = geography.load_atlas(*(files.get(name, "") for name in geography.FILES))  # an earlier release stored fewer
    people = contact_list.read_contacts(files[contact_list.FILE], atlas, site.country)
    contacts = {contact.id: contact for contact in people}

    national = toml.load(National, files[NATIONAL], NATIONAL)
    _refuse(files[NATIONAL], NATIONAL, proofread_national(national))
    routing = toml.load(Routing, files[ROUTING], ROUTING)
    facts = FACTS | {
        "group": Kind(tuple(atlas.names), flag=True),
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
        try:
            group = atlas.group(PurePosixPath(name).stem)
        except ValueError as error:
            raise BadFile(f"{name}: the file is named for an {error}") from None
        if name != group_file(group):
            raise BadFile(f"{name}: rename it to {group_file(group)}")
        regional = toml.load(Regional, files[name], name)
        local = replace(lexicon, facts=facts | {"area": Kind(tuple(area.name for area in regional.area))})
        _refuse(files[name], name, proofread_regional(regional, group, local))
        regions[group] = Region(regional, {area.name: _outline(area) for area in regional.area})

    present = [name for name in rosters.FILES if name in files]
    if len(present) > 1:
        raise BadFile(f"{' and '.join(present)}: keep only one roster")
    roster = rosters.read_roster(files[present[0]], present[0], people, site.zone) if present else None
    return Rulebook(atlas, routing, national, regions, contacts, roster, files, version, site)
