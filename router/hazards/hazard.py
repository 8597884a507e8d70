"""The one interface behind which every hazard stands."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar, cast

from pydantic import BaseModel
from shapely.geometry.base import BaseGeometry

from router.bulletin import Bulletin
from router.clock import show, show_period
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards.change import MODERATE, Change, View
from router.hazards.facts import Kind
from router.hazards.in_force import Growth, Standing
from router.hazards.incident import Incident, Ledger
from router.vocabulary import Threat
from router.words import one_line, sentence

State = TypeVar("State", bound=BaseModel)
Taken = tuple[list[Bulletin], Change]  # a change, with the documents to file for it


class _ParsedState(NamedTuple):
    """An incident's latest state, as JSON and as read."""

    stored: object
    state: BaseModel


_PARSED: dict[tuple[int, str], _ParsedState] = {}  # by incident and hazard
_PARSED_KEPT = 100
_ADVICE_AT_END = {"retracted": "Disregard it.", "cancelled": ""}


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


class Origin(StrEnum):
    """The kind of event in the earth that a bulletin comes from."""

    QUAKE = "quake"
    ERUPTION = "eruption"


class Shape(StrEnum):
    QUAKE = "quake"
    VOLCANO = "volcano"


class Symbol(NamedTuple):
    """How an event is marked on a map."""

    shape: Shape
    label: str


@dataclass(frozen=True)
class Words:
    """What a message needs that only the hazard knows how to say."""

    when: str
    credit: str
    advice: str  # what to do, unless a rule says
    advice_stays: bool = False  # a rule's words are added to it, and do not replace it
    follows_up: bool = False  # it adds to an alarm, so the words of a rule that tells once are not said again
    summary: str = ""  # the one fact that a short message must carry beyond its title
    figures: str = ""  # a forecast's summary at its briefest, for a message that has several to give
    tag: str | None = None  # in place of the usual word for the change
    remarks: tuple[str, ...] = ()
    chat_characters: int = 3000  # how much of the text is of use in a chat message
    details: str = ""  # for a national message drafted from it
    source: str = ""  # how such a message opens, if not with its title
    arrival: datetime | None = None
    arrivals: Mapping[str, datetime] = field(default_factory=dict)  # in each coastal zone that has its own
    threat: Threat | None = None  # what its forecast would mean at the shore
    drafts_as: str = ""  # the hazard's name in such a message, if not its product's
    symbol: Symbol | None = None
    colour: str = ""  # the agency's own
    only_detail: bool = False  # a mere revision of it need not make a phone buzz
    routine_advice: bool = False  # its advice is the same every time, and no use on a call
    briefs: bool = False  # it is one of many, so it goes with all else that is in force
    where: str | None = None  # in place of the bulletin's area
    orders: tuple[str, ...] = ()  # where, and what to do there, from the fullest wording to the barest. Never cut
    passage: str = ""  # an authorised text, which every form carries after the orders
    passage_heading: str = ""  # whose that text is, where it is not only the reader's
    text_heading: str = ""  # the same for the bulletin's whole text
    zones: Mapping[str, Threat] = field(default_factory=dict)  # for its map
    origin: Origin | None = None
    title: str = ""  # in place of the bulletin's headline
    quoted_title: str = ""  # the agency's own, for a subject, where the headline is the router's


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

    national_words: tuple[str, ...] = ()  # a national message is about it if its hazard's name has one of these
    must_be_named = ""  # what such a message has to name, if there are several: "volcano"
    kept_for_ever = False  # its state is needed however long it has been quiet
    by_authority = False  # it goes only where its authorisation sent it, and nobody can pass it on
    doubt_prefix = ""  # how the keys of its doubts begin
    doubt_advice = ""  # what the duty officer should do about one

    def state(self, incident: Incident | None) -> State | None:
        """Returns a fresh copy of this hazard's state in the incident, if it has one."""
        stored = incident.state.get(self.name) if incident else None
        if stored is None:
            return None
        return self.state_type.model_validate(stored)

    def look(self, incident: Incident) -> State | None:
        """Returns the state as `state` does, but in a copy that is shared, and so must not be changed."""
        stored = incident.state.get(self.name)
        if stored is None:
            return None
        key = (incident.id, self.name)
        parsed = _PARSED.get(key)
        if parsed is None or parsed.stored is not stored:
            if len(_PARSED) >= _PARSED_KEPT:
                _PARSED.clear()
            parsed = _ParsedState(stored, self.state_type.model_validate(stored))
            _PARSED[key] = parsed
        return cast(State, parsed.state)

    def keep(self, incident: Incident, state: State) -> None:
        """Stores the state in the incident."""
        incident.state = incident.state | {self.name: state.model_dump(mode="json")}

    def claims(self, bulletin: Bulletin) -> bool:
        return bulletin.product in self.products

    @abstractmethod
    def take(self, batch: Batch, scene: Scene) -> Iterator[Taken]:
        """Changes what is in force, and yields each change. A bulletin seen before changes nothing."""

    @abstractmethod
    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        """Returns what the incident has in force, each bulletin worded as a first issue, or nothing if withdrawn."""

    def ahead(self, incident: Incident) -> list[Standing]:
        """Returns what may come, and is not yet in force."""
        return []

    def is_worse(self, now: Standing, told: Standing | None, at: datetime) -> bool:
        """Says whether it is worse than a person was told. `told` is None if they have heard nothing of it."""
        return told is not None and now.rank > told.rank

    def is_somewhat_worse(self, now: Standing, told: Standing) -> bool:
        """Says whether it has grown enough to be sent as a first issue is, though with no call and no chasing."""
        return False

    def as_told(self, stored: Standing, before: Standing | None) -> Standing:
        """Returns what a person was told, made good from the issue before wherever an earlier release kept less."""
        return stored

    def growth(self, now: Standing, told: Standing, bulletin: Bulletin, at: datetime) -> Growth | None:
        """Says what has grown since a person was told, where the view's own lead would not."""
        return None

    def is_part_of(self, later: Standing, earlier: Standing) -> bool:
        """Says whether a check about one event also does for another."""
        return False

    def named_in(self, text: str, atlas: Atlas) -> list[str]:
        """Returns the names of those of its subjects, such as volcanoes, that a text speaks of."""
        return []

    def bears_on(self, incident: Incident, names: Sequence[str], atlas: Atlas) -> bool:
        """Says whether news of an incident could make untrue a national message that names these subjects."""
        return False

    def can_place(self, bulletin: Bulletin) -> bool:
        """Says whether `take` heeds the Groups that a person chose."""
        return False

    def next_review(self, incident: Incident, now: datetime) -> datetime | None:
        """Returns when `review` should next be called."""
        return incident.ends

    def review(self, incident: Incident, scene: Scene) -> list[Change]:
        """Makes and returns the changes that come about because time has passed."""
        if incident.ends and incident.ends <= scene.now:
            incident.open = False
        return []

    def doubts(self, scene: Scene) -> Iterator[Doubt]:
        """Yields each sign that one of this hazard's feeds is not telling the truth."""
        return iter(())

    def settled(self, doubt: str) -> str:
        """Returns what the duty officer is told when the doubt with this key has passed."""
        return "The feed is in order again"

    def following(self, ledger: Ledger) -> list[Bulletin]:
        """Returns the bulletins that a source should go back and read again."""
        return []

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        """Returns the hazard's own part of the wording of one view."""
        issued = show(bulletin.issued, site.zone)
        return Words(
            when=show_period(bulletin.onset, bulletin.expires, site.zone) if bulletin.expires else issued,
            credit=f"Source: {bulletin.agency}, issued {issued}.",
            advice=_advice(view, bulletin),
            details=bulletin.text,
        )

    def words_for(self, views: Sequence[View], bulletin: Bulletin, site: Authority, atlas: Atlas) -> Words:
        """Returns the words for one reader, whose views are most severe first."""
        return self.words(views[0], bulletin, site)


class OneAtATime(Hazard[State]):
    """The base of a hazard whose bulletins need not be read together."""

    @abstractmethod
    def follow(self, bulletin: Bulletin, source: str, scene: Scene) -> Change | None:
        """Takes in one bulletin. Returns its change, or None if there is nothing to file."""

    def take(self, batch: Batch, scene: Scene) -> Iterator[Taken]:
        for bulletin in batch.bulletins:
            if change := self.follow(bulletin, batch.source, scene):
                yield [bulletin], change


def _advice(view: View, bulletin: Bulletin) -> str:
    if view.over:
        return _ADVICE_AT_END.get(view.change, "This is not an all-clear.")
    advice = re.sub(r"^(Action|Note):\s*", "", bulletin.instruction)
    if bullet := re.search(r"^\s*- (.+?)[;.]?$", advice, re.M):  # a list's introduction is no advice
        return sentence(bullet[1])
    return one_line(advice)
