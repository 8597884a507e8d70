"""What every source is given, and what it hands back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from router.bulletin import Bounce, Bulletin, WrittenMail
from router.clock import Duration
from router.files.fields import Url
from router.files.toml import Table


class Polled(Table):
    """The settings that every source has."""

    every: Duration = timedelta(minutes=2)
    deadline: Duration = timedelta(seconds=20)
    allowance: Duration | None = None

    @property
    def patience(self) -> timedelta:
        """Returns how long it may fail before the duty officer is told."""
        if self.allowance:
            return self.allowance
        # Five minutes, but no fewer than 5 polls and no more than 30.
        return max(5 * self.every, min(30 * self.every, timedelta(minutes=5)))

    def mistakes(self) -> list[str]:
        """Returns what `router check` should refuse, though it does not stop the router starting."""
        return []


class Feed(Polled):
    url: Url
    hosts: list[str] = []


@dataclass(frozen=True)
class Memory:
    """What a source is told at each poll."""

    now: datetime
    position: dict[str, Any] = field(default_factory=dict)  # as the last poll left it
    last_good: datetime | None = None
    following: list[Bulletin] = field(default_factory=list)  # the open quakes, for a source that asks
    installation: str = ""  # which ends the key of everything that this router sends

    @property
    def first(self) -> bool:
        return not self.position


@dataclass
class Haul:
    """What one poll found, and the position to remember for the next."""

    position: dict[str, Any]
    bulletins: list[Bulletin] = field(default_factory=list)
    baseline: list[Bulletin] = field(default_factory=list)  # to be known, but told to nobody
    listed: set[str] | None = None  # all that a feed of warnings now lists; None if that says nothing new
    complete: bool = True  # False while something listed could not be loaded, so absence proves nothing
    fault: str = ""  # part of the poll failed
    lasting: bool = False  # and will not mend itself, so the duty officer is told at once
    idle: bool = False  # nothing was asked of the agency, so nothing was learnt of whether it answers
    index: bytes = b""  # the feed itself when it has changed, for recording
    bounces: list[Bounce] = field(default_factory=list)
    mail: list[WrittenMail] = field(default_factory=list)


class Source(ABC):
    follows_quakes = False
    optional = ""  # what to call it, if the router is well even without it. Several can share a name, and one alarm

    def __init__(self, name: str, schedule: Polled) -> None:
        self.name = name
        self.schedule = schedule

    @abstractmethod
    async def poll(self, memory: Memory) -> Haul:
        """Returns what is new. It raises if nothing could be learnt, since a failure is never news."""
