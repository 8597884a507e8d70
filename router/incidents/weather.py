"""Chaining CAP alerts into incidents, through reissues, splits and merges."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.geography import shapes
from router.geography.atlas import Atlas
from router.incidents.incident import Change, Incident, Ledger
from router.incidents.weather_change import Member, compare, severity
from router.words import listing

# MetService leaves alerts listed for up to 11 hours after they expire, and may then extend them.
_LISTED_PAST_EXPIRY = timedelta(hours=12)
_WITHOUT_EXPIRY = timedelta(days=2)
_STORM_DRIFT_KM, _STORM_GAP = 10, timedelta(minutes=15)
_POLLS_TO_BELIEVE_ABSENCE = 2


class Family(BaseModel):
    """Every alert of one incident that has not been replaced."""

    members: list[Member] = []
    replaced: list[str] = []

    def live(self) -> list[Member]:
        return [member for member in self.members if not member.ended]


class WeatherPoll:
    """One poll's alerts are judged together, or the first half of a split would seem to drop the other's Groups."""

    def __init__(self, ledger: Ledger, atlas: Atlas, source: str, now: datetime) -> None:
        self._ledger, self._atlas, self._source, self._now = ledger, atlas, source, now
        self._families: dict[Incident, Family] = {}
        self._before: dict[Incident, list[Member]] = {}

    def _family(self, incident: Incident) -> Family:
        if incident not in self._families:
            self._families[incident] = Family.model_validate(incident.state)
            self._before[incident] = self._families[incident].live()
        return self._families[incident]

    def run(self, alerts: Iterable[Bulletin], listed: set[str] | None, complete: bool) -> list[Change]:
        if listed is not None:
            for incident in self._ledger.open("weather"):
                if incident.source == self._source:
                    self._family(incident)
        for alert in sorted(alerts, key=lambda alert: alert.issued):
            self._add(alert, listed)
        for incident, family in self._families.items():
            if complete:
                self._retire(family, listed if incident.source == self._source else None)
            else:
                self._retire_covered(family)
        return [self._conclude(incident) for incident in self._families]

    def review(self, incident: Incident) -> Change:
        """End what has run out, where no feed will."""
        for member in self._family(incident).live():
            if _lapses(member) <= self._now:
                member.ended = "expired"
        return self._conclude(incident)

    def _add(self, alert: Bulletin, listed: set[str] | None) -> None:
        keys = [f"cap:{identifier}" for identifier in (alert.id, *alert.references)]
        related = [found for key in keys if (found := self._ledger.find(alert, key))]
        known = self._ledger.find(alert, keys[0]) is not None
        forerunners = [] if known else self._forerunners(alert)
        related += [incident for incident, _ in forerunners]
        incident = self._merge(related) if related else self._ledger.create("weather", self._source, alert)
        for key in keys:
            self._ledger.link(alert, key, incident)
        if listed is not None:
            incident.source = self._source

        family = self._family(incident)
        replaced = list(alert.references)
        for _, other in forerunners:
            if listed is None or other.id not in listed or alert.id not in listed:
                replaced.append(other.id if other.issued <= alert.issued else alert.id)
        family.replaced = list(
            dict.fromkeys([*family.replaced, *(r for r in replaced if r != alert.id or forerunners)])
        )

        if alert.cancels:
            for member in family.members:
                if member.bulletin.id in alert.references:
                    member.ended = "cancelled"
            return
        same = next((member for member in family.members if member.bulletin.id == alert.id), None)
        if alert.id in family.replaced or (same and not alert.placed_in):
            return
        placement = self._atlas.place(alert)
        family.members = [member for member in family.members if member is not same]
        family.members.append(
            Member(
                bulletin=alert,
                groups=placement.affected,
                edge=placement.edge,
                fed=bool(listed),
                born_expired=bool(alert.expires and alert.expires <= self._now),
            )
        )

    def _forerunners(self, alert: Bulletin) -> list[tuple[Incident, Bulletin]]:
        """Road snowfall references name alerts that never existed, and thunderstorm products have none."""
        if not (alert.series or alert.product.startswith("thunderstorm-")):
            return []
        reach = shapes.footprint(alert).buffer(_STORM_DRIFT_KM)
        return [
            (incident, other)
            for incident in self._ledger.open("weather")
            for other in (member.bulletin for member in self._family(incident).live())
            if (other.product, other.status, other.series) == (alert.product, alert.status, alert.series)
            and (alert.series or (_overlap_in_time(alert, other) and reach.intersects(shapes.footprint(other))))
        ]

    def _merge(self, related: list[Incident]) -> Incident:
        keeper, *others = sorted(set(related), key=lambda incident: incident.id)
        family = self._family(keeper)
        for other in others:
            absorbed = self._family(other)
            family.members += absorbed.members
            family.replaced += absorbed.replaced
            self._before[keeper] += self._before.pop(other)
            del self._families[other]
            other.merged_into, other.open, other.state = keeper.id, False, {}
        return keeper

    def _retire(self, family: Family, listed: set[str] | None) -> None:
        family.members = [member for member in family.members if member.bulletin.id not in family.replaced]
        for member in family.members if listed is not None else ():
            expired = member.bulletin.expires is not None and member.bulletin.expires <= self._now
            if listed and member.bulletin.id in listed:
                member.missed, member.fed = 0, True
                if member.ended == "unlisted" and not expired:
                    member.ended = ""
            elif member.fed and not member.ended:
                if not member.missed:
                    member.left_early = not expired
                member.missed += 1
                if member.missed >= _POLLS_TO_BELIEVE_ABSENCE:
                    member.ended = "unlisted" if member.left_early else "expired"

    def _retire_covered(self, family: Family) -> None:
        """The document that did not load may be the rest of a split, so a parent keeps the Groups not yet covered."""
        current = [member for member in family.live() if member.bulletin.id not in family.replaced]
        covered = {group for member in current for group in member.groups}
        leftovers = [
            member.model_copy(update={"groups": rest})
            for member in family.live()
            if member.bulletin.id in family.replaced and (rest := [g for g in member.groups if g not in covered])
        ]
        family.members = [m for m in family.members if m.bulletin.id not in family.replaced] + leftovers

    def _conclude(self, incident: Incident) -> Change:
        family = self._families[incident]
        live = sorted(family.live(), key=severity, reverse=True)
        incident.state, incident.open = family.model_dump(mode="json"), bool(live)
        if live:
            areas = listing(dict.fromkeys(member.bulletin.area for member in live if member.bulletin.area))
            incident.title = ": ".join(filter(None, (live[0].bulletin.headline, areas)))
            incident.severity = severity(live[0])
            incident.ends = max(member.bulletin.expires or _lapses(member) for member in live)
        return compare(incident.id, self._before[incident], live, self._atlas)


def _lapses(member: Member) -> datetime:
    if member.bulletin.expires:
        return member.bulletin.expires + (_LISTED_PAST_EXPIRY if member.fed else timedelta())
    return member.bulletin.issued + _WITHOUT_EXPIRY * (15 if member.fed else 1)


def _overlap_in_time(a: Bulletin, b: Bulletin) -> bool:
    start = max(a.onset or a.issued, b.onset or b.issued)
    return start <= min(a.expires or a.issued, b.expires or b.issued) + _STORM_GAP


def live_members(incident: Incident) -> list[Member]:
    return Family.model_validate(incident.state).live()


def next_review(incident: Incident) -> datetime | None:
    return min(map(_lapses, live_members(incident)), default=None)
