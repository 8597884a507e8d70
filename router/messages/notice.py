"""A notice, and how to answer one."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from pydantic import BaseModel

from router.bulletin import Facts, Point, Status
from router.hazards.change import INFORMATION
from router.messages.lead import Lead
from router.vocabulary import VERDICTS
from router.words import one_line

REMINDER = ":reminder"  # ends the topic of a reminder
READING = "read"  # the kind of question whose answer marks words as read


class Section(BaseModel):
    """The full text of one bulletin, or of one part of the router's own notice."""

    heading: str = ""
    period: str = ""
    text: str = ""
    instruction: str = ""


class Picture(BaseModel):
    """What to draw on a map."""

    groups: list[str] = []
    polygons: list[list[Point]] = []
    circles: list[tuple[float, float, float]] = []
    point: Point | None = None
    zones: list[str] = []
    severity: int = INFORMATION
    colour: str = ""  # the agency's own, in place of the one for its severity
    label: str = ""
    focus: list[str] = []  # the Groups to fill the frame with; by default, all
    others: list["Picture"] = []  # each is drawn in its own colour


class Reported(BaseModel):
    """One thing that a notice says, for machines."""

    bulletin: str
    group: str | None
    change: str
    area: str = ""
    district: str = ""
    edge: bool = False


class Person(BaseModel):
    """Somebody who has not answered, and whom the reader is asked to reach."""

    name: str
    short_name: str
    number: str
    code: str = ""  # of the question that they have not answered


class Line(BaseModel):
    """One bulletin in force."""

    bulletin: str
    incident: int
    what: str
    when: str
    colour: str
    severity: int


class Backdrop(BaseModel):
    """What a briefing has besides its changes. It is stored as a notice is."""

    title: str = ""  # a digest's, in place of the usual subject
    heading: str = ""
    lines: list[Line] = []
    picture: Picture | None = None


class Content(BaseModel):
    """What a notice says."""

    title: str
    tag: str = ""  # the change in a word or two, such as RAISED
    quoted_title: str = ""  # the agency's own, which a subject adds to the router's
    lead: str = ""  # the change in sentences
    where: str = ""
    groups: str = ""  # a shorter "where"
    group_names: list[str] = []
    when: str = ""
    short_when: str = ""  # such as "Thu 08:00-18:00", for one that has a period
    action: str = ""
    summary: str = ""  # the one fact that a short message must carry beyond its title
    figures: str = ""  # a forecast's summary at its briefest. With these, a summary is never cut within a sentence
    has_grown: bool = False  # its figures say what has grown since the reader was told
    orders: list[str] = []  # where, and what to do there, from the fullest wording to the barest. Never cut
    passage: str = ""  # an authorised text, which an SMS and a call carry after the order
    passage_heading: str = ""  # whose that text is, where it is not only the reader's
    page: str = ""  # the console's page on which to act
    aside: str = ""  # about other warnings, so true only if it goes at once
    sections: list[Section] = []
    chat_characters: int = 3000  # how much of the first section a chat message gives
    remarks: list[str] = []
    checklist: list[str] = []
    credit: str = ""
    link: str = ""

    @property
    def heading(self) -> str:
        return f"{self.tag}: {self.title}" if self.tag else self.title

    @property
    def what(self) -> str:
        return f"{self.title}: {self.where}" if self.where else self.title

    @property
    def headline(self) -> str:
        return f"{self.tag}: {self.what}" if self.tag else self.what

    @property
    def brief_when(self) -> str:
        """Returns the shortest wording that it has for its time."""
        return self.short_when or self.when

    @property
    def short_start(self) -> str:
        """Returns the start of its period, such as "Thu 08:00", or nothing if it has no period."""
        return self.short_when.partition("-")[0]

    @property
    def largest_figure(self) -> int:
        """Returns its greatest amount. A height, a distance or a rate is none."""
        amounts = re.findall(r"(\d+)(?:\.\d+)? (?:mm|cm|km/h)(?!/)", (self.figures or self.summary).replace(",", ""))
        return max(map(int, amounts), default=0)

    @property
    def own_summary(self) -> str:
        """Returns the summary, unless it is only an extract of the lead or the text."""
        summary = self.summary.rstrip(".")
        if summary in self.lead or Lead(self.lead).reports_move_to(summary):
            return ""
        if any(summary in section.text for section in self.sections):
            return ""
        return self.summary

    @property
    def added_by_rules(self) -> str:
        """Returns what its action says beyond its order."""
        return self.action.removeprefix(self.orders[0]).strip() if self.orders else self.action

    @property
    def echoes_instruction(self) -> bool:
        """Returns whether the action is only the agency's own instruction, which an email gives in full anyway."""
        return any(self.action.rstrip(".") in one_line(section.instruction) for section in self.sections)


class Layout(BaseModel):
    """How a notice is marked and laid out, and what goes with it."""

    status: Status = "actual"
    severity: int = INFORMATION
    colour: str = ""  # the agency's own
    edge: bool = False  # the reader is only at the edge of the area warned
    routine_advice: bool = False  # its advice is not worth speaking
    briefs: bool = False  # it goes with all else that is in force
    own_form: bool = False  # such as a media release, which shares a message with nothing
    silent: list[Person] = []  # those whom the reader is asked to reach
    picture: Picture | None = None
    original: str = ""  # the key of a stored document to attach
    file: int | None = None  # an attachment in the duty log, to send on
    attachments: str = ""  # the key of a stored email whose attachments go with it

    @property
    def marked(self) -> str:
        """Returns the word that marks it as not real, such as EXERCISE, or nothing if it is real."""
        return "" if self.status == "actual" else self.status.upper()


class About(BaseModel):
    """What a notice is about, which decides whether it overtakes another."""

    incident: int | None = None
    topic: str = ""  # a later notice on the same incident and topic overtakes this
    eased: bool = False  # and, if it says that things have eased, does so on every channel
    over: bool = False  # what it speaks of is no longer in force
    scope: list[str] = []  # the Groups that it speaks for
    matters: list[str] = []  # a word for each warning and place that it speaks of
    follows: list[str] = []  # the same for the warnings that those took the place of
    revision: bool = False  # it is only detail

    @property
    def superseded(self) -> set[str]:
        """Returns all that it speaks for.

        Deliveries from stored format 0001 are known by their Groups, and later ones by their matters.
        """
        return {*self.scope, *self.matters, *self.follows}

    def supersedes(self, scope: Collection[str]) -> bool:
        """Returns whether it speaks for the whole of an earlier delivery's scope."""
        return self.superseded.issuperset(scope)

    def touches(self, scope: Collection[str]) -> bool:
        """Returns whether it speaks for any of an earlier delivery's scope. An empty scope is touched by everything."""
        return not scope or not self.superseded.isdisjoint(scope)


class Origin(BaseModel):
    """The bulletins that a notice comes from, and their times."""

    bulletins: list[str] = []
    changes: list[Reported] = []
    facts: Facts = {"product": "router-notice"}  # for the prohibitions, wherever this ends up being sent
    issued: datetime | None = None
    start: datetime | None = None
    stale_at: datetime | None = None


# Pydantic takes the last base's fields first, so this order keeps that of the stored JSON.
class Notice(Origin, About, Layout, Content):
    """One thing to tell somebody, in no channel's form."""

    buttons: list[tuple[str, str]] = []  # label, and what the bot is to do

    @property
    def own_instruction(self) -> str:
        """Returns what it says to do, unless that is what its agency says every time, or it is no longer in force."""
        return "" if self.routine_advice or self.over else self.action

    def without_aside(self) -> "Notice":
        """Returns it as it may be sent late, when its aside may no longer be true."""
        return self.model_copy(update={"aside": ""}) if self.aside else self


@dataclass(frozen=True)
class Question:
    """What one contact is asked to answer."""

    code: str
    token: str  # for links, which unlike a code must not be guessable
    kind: str = "ack"  # or the kind of check

    @property
    def verdicts(self) -> tuple[str, ...]:
        return VERDICTS.get(self.kind, ())
