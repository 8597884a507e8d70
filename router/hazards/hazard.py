"""The one interface behind which every hazard stands."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Generic, TypeVar, cast

from pydantic import BaseModel
from shapely.geometry.base import BaseGeometry

from router.bulletin import Bulletin
from router.clock import show, show_period
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards.change import MODERATE, Change, View
from router.hazards.facts import Kind
from router.hazards.in_force import Standing
from router.hazards.incident import Incident, Ledger
from router.vocabulary import Threat
from router.words import one_line, sentence

State = TypeVar("State", bound=BaseModel)
Taken = tuple[list[Bulletin], Change]  # a change, with the documents to file for it
_READINGS: dict[tuple[int, str], tuple[object, BaseModel]] = {}  # an incident's latest state, as JSON and as read
_READINGS_KEPT = 100


@dataclass(frozen=True)
class Scene:
    """All that a hazard may look at."""

    ledger: Ledger
    atlas: Atlas
    now: datetime
    site: Authority = field(default_factory=Authority)
    areas: Mapping[tuple[str, str], BaseGeometry] = field(default_factory=dict)  # by Group and name
    grace: timedelta = timedelta(hours=2)  # how late an agency may be with a promised update
    coasts: Collection[tuple[str, ...]] = ()  # each set of tsunami zones that some contact has as its own
    countdown: Collection[float] = ()  # the hours to a wave's arrival that the rules name
    districts: Collection[str] = ()  # those that a contact or a rule names, which are judged in their own right


@dataclass(frozen=True)
class Batch:
    """What one poll, or one person, brought."""

    source: str
    bulletins: Sequence[Bulletin]
    listed: set[str] | None = None  # all that a feed of warnings now lists
    complete: bool = True  # False while something listed could not be loaded


@dataclass(frozen=True)
class Words:
    """What a message needs that only the hazard knows how to say."""

    when: str
    credit: str
    advice: str  # what to do, unless a rule says
    advice_stays: bool = False  # a rule's words are added to it, and do not replace it
    summary: str = ""  # the one fact that a short message must carry beyond its title
    tag: str | None = None  # in place of the usual word for the change
    remarks: tuple[str, ...] = ()
    chat_characters: int = 3000  # how much of the text is of use in a chat message
    details: str = ""  # for a national message drafted from it
    source: str = ""  # how such a message opens, if not with its title
    arrival: datetime | None = None
    threat: Threat | None = None  # what its forecast would mean at the shore
    drafts_as: str = ""  # the hazard's name in such a message, if not its product's
    symbol: tuple[str, str] | None = None  # on a map: a shape, and its label
    colour: str = ""  # the agency's own
    only_detail: bool = False  # a mere revision of it need not make a phone buzz
    routine_advice: bool = False  # its advice is the same every time, and no use on a call
    briefs: bool = False  # it is one of many, so it goes with all else that is in force
    where: str | None = None  # in place of the bulletin's area
    orders: tuple[str, ...] = ()  # where, and what to do there, from the fullest wording to the barest. Never cut
    zones: Mapping[str, Threat] = field(default_factory=dict)  # for its map


@dataclass(frozen=True)
class Doubt:
    """A sign that a feed is not telling the truth, to be put to the duty officer if it lasts until `due`."""

    key: str
    title: str
    text: str
    due: datetime
    severity: int = MODERATE  # a minor one waits for morning, and a severe one is worth an SMS


class Hazard(ABC, Generic[State]):
    name: str  # its topic, and the key of its state in an incident
    family: str  # the kind of incident that it is filed in
    state_type: type[State]
    products: tuple[str, ...] = ()
    facts: Mapping[str, Kind] = {}  # those that it gives the rules

    kept_for_ever = False  # its state is needed however long it has been quiet
    by_authority = False  # it goes only where its authorisation sent it, and nobody can pass it on
    doubt_prefix, doubt_advice = "", ""

    def state(self, incident: Incident | None) -> State | None:
        stored = incident.state.get(self.name) if incident else None
        return None if stored is None else self.state_type.model_validate(stored)

    def look(self, incident: Incident) -> State | None:
        """As `state`, for those who will not change it, and so can share one reading."""
        if (stored := incident.state.get(self.name)) is None:
            return None
        if not (reading := _READINGS.get(key := (incident.id, self.name))) or reading[0] is not stored:
            if len(_READINGS) >= _READINGS_KEPT:
                _READINGS.clear()
            reading = _READINGS[key] = stored, self.state_type.model_validate(stored)
        return cast(State, reading[1])

    def keep(self, incident: Incident, state: State) -> None:
        incident.state = incident.state | {self.name: state.model_dump(mode="json")}

    def claims(self, bulletin: Bulletin) -> bool:
        return bulletin.product in self.products

    @abstractmethod
    def take(self, batch: Batch, scene: Scene) -> Iterator[Taken]:
        """Change what is in force. A bulletin seen before changes nothing."""

    @abstractmethod
    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        """The incident's rows of the table, each bulletin worded as a first issue. None, once it is withdrawn."""

    def ahead(self, incident: Incident) -> list[Standing]:
        """What may come, and is not yet in force."""
        return []

    def is_worse(self, now: Standing, told: Standing | None, at: datetime) -> bool:
        """`told` is None for somebody who has heard nothing of it."""
        return told is not None and now.rank > told.rank

    def is_part_of(self, later: Standing, earlier: Standing) -> bool:
        """Whether a check about one event also does for another."""
        return False

    def can_place(self, bulletin: Bulletin) -> bool:
        """Whether `take` heeds the Groups that a person chose."""
        return False

    def next_review(self, incident: Incident, now: datetime) -> datetime | None:
        return incident.ends

    def review(self, incident: Incident, scene: Scene) -> list[Change]:
        """What changes because time has passed."""
        if incident.ends and incident.ends <= scene.now:
            incident.open = False
        return []

    def doubts(self, scene: Scene) -> Iterator[Doubt]:
        return iter(())

    def settled(self, doubt: str) -> str:
        """What the duty officer is told when the doubt with this key has passed."""
        return "The feed is in order again"

    def following(self, ledger: Ledger) -> list[Bulletin]:
        """What a source should go back and read again."""
        return []

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        issued = show(bulletin.issued, site.zone)
        return Words(
            when=show_period(bulletin.onset, bulletin.expires, site.zone) if bulletin.expires else issued,
            credit=f"Source: {bulletin.agency}, issued {issued}.",
            advice=_advice(view, bulletin),
            details=bulletin.text,
        )

    def words_for(self, views: Sequence[View], bulletin: Bulletin, site: Authority, atlas: Atlas) -> Words:
        """For one reader, whose views are most severe first."""
        return self.words(views[0], bulletin, site)


class OneAtATime(Hazard[State]):
    """For a hazard whose bulletins need not be read together."""

    @abstractmethod
    def follow(self, bulletin: Bulletin, source: str, scene: Scene) -> Change | None: ...

    def take(self, batch: Batch, scene: Scene) -> Iterator[Taken]:
        for bulletin in batch.bulletins:
            if change := self.follow(bulletin, batch.source, scene):
                yield [bulletin], change


def _advice(view: View, bulletin: Bulletin) -> str:
    if view.over:
        return {"retracted": "Disregard it.", "cancelled": ""}.get(view.change, "This is not an all-clear.")
    advice = re.sub(r"^(Action|Note):\s*", "", bulletin.instruction)
    if bullet := re.search(r"^\s*- (.+?)[;.]?$", advice, re.M):  # a list's introduction is no advice
        return sentence(bullet[1])
    return one_line(advice)
