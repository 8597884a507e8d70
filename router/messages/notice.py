"""A notice, and how to answer one."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from pydantic import BaseModel

from router.bulletin import Facts, Point, Status
from router.hazards.change import INFORMATION
from router.vocabulary import VERDICTS
from router.words import one_line

REMINDER = ":reminder"  # ends the topic of one


class Section(BaseModel):
    heading: str = ""
    period: str = ""
    text: str = ""
    instruction: str = ""


class Picture(BaseModel):
    groups: list[str] = []
    polygons: list[list[Point]] = []
    circles: list[tuple[float, float, float]] = []
    point: Point | None = None
    severity: int = INFORMATION
    others: list["Picture"] = []  # each is drawn in its own colour


class Reported(BaseModel):
    """One thing that a notice says, for machines."""

    bulletin: str
    group: str | None
    change: str
    area: str = ""
    edge: bool = False


class Notice(BaseModel):
    title: str
    tag: str = ""  # the change in a word or two, such as RAISED
    lead: str = ""  # the change in sentences
    where: str = ""
    groups: str = ""  # a shorter "where"
    when: str = ""
    action: str = ""
    summary: str = ""  # the one fact that a short message must carry beyond its title
    aside: str = ""  # about other warnings, so true only if it goes at once
    sections: list[Section] = []
    chat_characters: int = 3000  # how much of the first section a chat message gives
    remarks: list[str] = []
    checklist: list[str] = []
    credit: str = ""
    link: str = ""
    status: Status = "actual"
    severity: int = INFORMATION
    picture: Picture | None = None
    original: str = ""  # the key of a stored document to attach

    incident: int | None = None
    topic: str = ""  # a later notice on the same incident and topic overtakes this
    eased: bool = False  # and, if it says that things have eased, does so on every channel
    over: bool = False  # what it speaks of is no longer in force
    scope: list[str] = []  # the Groups that it speaks for
    matters: list[str] = []  # a word for each warning and place that it speaks of
    follows: list[str] = []  # the same for the warnings that those took the place of
    revision: bool = False  # the duty officer's card can be edited to say this, with no new message
    tally: str = ""
    bulletins: list[str] = []
    changes: list[Reported] = []
    facts: Facts = {"product": "router-notice"}  # for the prohibitions, wherever this ends up being sent
    issued: datetime | None = None
    stale_at: datetime | None = None
    buttons: list[tuple[str, str]] = []  # label, and what the bot is to do

    @property
    def superseded(self) -> set[str]:
        """Deliveries from stored format 0001 are known by their Groups, and later ones by their matters."""
        return {*self.scope, *self.matters, *self.follows}

    def supersedes(self, scope: Collection[str]) -> bool:
        return self.superseded.issuperset(scope)

    def touches(self, scope: Collection[str]) -> bool:
        return not scope or not self.superseded.isdisjoint(scope)

    @property
    def marked(self) -> str:
        return "" if self.status == "actual" else self.status.upper()

    @property
    def heading(self) -> str:
        return f"{self.tag}: {self.title}" if self.tag else self.title

    @property
    def own_summary(self) -> str:
        """The summary, unless it is only an extract of the lead or the text."""
        said = (self.lead, *(section.text for section in self.sections))
        return "" if any(self.summary.rstrip(".") in text for text in said) else self.summary

    @property
    def echoes_instruction(self) -> bool:
        """Whether the action is only the agency's own instruction, which an email gives in full anyway."""
        return any(self.action.rstrip(".") in one_line(section.instruction) for section in self.sections)


@dataclass(frozen=True)
class Question:
    """What one contact is asked to answer."""

    code: str
    token: str  # for links, which unlike a code must not be guessable
    kind: str = "ack"  # or the kind of check

    @property
    def verdicts(self) -> tuple[str, ...]:
        return VERDICTS.get(self.kind, ())
