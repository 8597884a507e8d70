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


class Particulars(BaseModel):
    """A national message's `detail`."""

    reach: Reach = Reach()
    before: Reach | None = None  # of the message that it replaces
    floods: list[list[str]] = []  # the zones under a land threat in each earlier message, for numbering aerodromes' own
    gist: str = ""
    others: list[str] = []  # for an all-clear, what it leaves in force on the same hazard
    onset: datetime | None = None
    until: datetime | None = None
    next_update: datetime | None = None
