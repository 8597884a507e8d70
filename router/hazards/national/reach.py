"""Whom a national message is for: the tsunami status by zone, or some Groups, or else the whole country."""

from collections.abc import Collection, Iterable
from datetime import datetime

from pydantic import BaseModel

from router.hazards.change import INFORMATION, MODERATE
from router.vocabulary import Threat

OUTSIDE = "outside"
THREATS: tuple[Threat, ...] = ("land", "marine")  # the gravest first


def rank(threat: Threat | None) -> int:
    """Returns a number that is higher for a graver threat, and 0 for none."""
    if not threat:
        return 0
    return len(THREATS) - THREATS.index(threat)


def gravest(threats: Iterable[Threat | None]) -> Threat | None:
    return max(threats, key=rank, default=None)


def merged(*statuses: dict[str, Threat]) -> dict[str, Threat]:
    """Returns one status with the gravest threat that any of these gives each zone."""
    pairs: list[tuple[str, Threat]] = []
    for status in statuses:
        pairs.extend(status.items())
    pairs.sort(key=lambda pair: rank(pair[1]))  # so that the gravest is the last for its zone, and is kept
    return dict(pairs)


class Cancellation(BaseModel):
    """What ends a message for some of its Groups, while it stands for the rest."""

    groups: list[str]
    text: str
    action: str


class Reach(BaseModel):
    zones: dict[str, Threat] = {}  # the whole status: a zone that is not here is under no threat
    groups: list[str] = []
    cancellation: Cancellation | None = None  # for Groups that the message before this one was also for
    arrivals: dict[str, datetime] = {}  # of the first wave, in each zone that has a time of its own
    still_in_force: str = ""  # what a cancellation leaves standing on its hazard, as the public is told it
    onset: datetime | None = None  # of the message that set the zones, for those with no time of their own
    unplaced: bool = False  # another authority's, whose zones could not be read and so are taken to be all of them
    actions: dict[str, str] = {}  # what to do under each threat, and OUTSIDE them
    # Of the message that set the zones, which is an earlier one if this only carries them forward.
    carried: bool = False
    type: str = ""
    severity: int = INFORMATION
    level: int = 0

    @property
    def top(self) -> Threat | None:
        """Returns the gravest threat anywhere."""
        return gravest(self.zones.values())

    @property
    def timed_zones(self) -> list[str]:
        """Returns the threatened zones that have a time of their own."""
        return [zone for zone in self.zones if zone in self.arrivals]

    @property
    def first_arrival(self) -> datetime | None:
        """Returns when the first waves are due anywhere in the country."""
        known = [self.arrivals[zone] for zone in self.timed_zones]
        if self.onset:
            known.append(self.onset)
        return min(known, default=None)

    def arrival_over(self, zones: Iterable[str]) -> datetime | None:
        """Returns the first arrival in those of these zones that are threatened. One with no time has the country's."""
        arrivals = [self.arrivals.get(zone) or self.first_arrival for zone in zones if zone in self.zones]
        return min(filter(None, arrivals), default=None)

    def is_cancelled_for(self, group: str | None) -> bool:
        return self.cancellation is not None and group in self.cancellation.groups

    def over(self, zones: Iterable[str]) -> Threat | None:
        """Returns the gravest threat in these zones."""
        return gravest(self.zones.get(zone) for zone in zones)

    def concerns(self, group: str | None, zones: Collection[str]) -> bool:
        """Says whether it is for a place with this Group and these zones. No Group means the whole country."""
        if self.zones:
            return self.carried or self.over(zones) is not None
        if self.groups and group:
            return group in self.groups
        return True

    def weight(self, group: str | None, zones: Collection[str]) -> tuple[int, int]:
        """Returns its severity in one place, and its level within that."""
        if not self.concerns(group, zones):
            return INFORMATION, 0
        if self.over(zones) == self.top:
            return self.severity, self.level
        return MODERATE, 0


class Previous(BaseModel):
    """What the replaced message said besides its reach, from which to tell what an update changes."""

    type: str
    instruction: str
    has_new_words: bool = False  # a person has written more since
    has_worse_facts: bool = False  # an agency's level or band has risen since
    issued: datetime | None = None
    onset: datetime | None = None
    until: datetime | None = None
    other_event: bool = False  # the later message was drafted for an event that this one was not about


class Particulars(BaseModel):
    """A national message's `detail`."""

    reach: Reach = Reach()
    before: Reach | None = None  # of the message that it replaces
    previous: Previous | None = None
    text: str = ""  # as it was authorised, without the status and the times
    public_text: str = ""  # all of it, as it is broadcast
    floods: list[list[str]] = []  # the zones under a land threat in each earlier message, for numbering aerodromes' own
    gist: str = ""
    others: list[str] = []  # what else is in force on the same hazard
    others_groups: list[str] = []  # the Groups that those are for
    onset: datetime | None = None
    until: datetime | None = None
    next_update: datetime | None = None

    @property
    def timed_reach(self) -> Reach:
        """Returns the reach with its start, which an earlier release and another authority keep only here."""
        if self.reach.carried or self.reach.onset:
            return self.reach
        return self.reach.model_copy(update={"onset": self.onset})
