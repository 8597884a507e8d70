"""A notice, and how to answer one."""

from dataclasses import dataclass
from datetime import datetime

from pydantic import BaseModel

from router.bulletin import Facts, Point, Status
from router.incidents.incident import INFORMATION
from router.vocabulary import VERDICTS
from router.words import one_line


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


class Notice(BaseModel):
    title: str
    tag: str = ""  # the change in a word or two, such as RAISED
    lead: str = ""  # the change in sentences
    where: str = ""
    groups: str = ""  # a shorter "where"
    when: str = ""
    action: str = ""
    summary: str = ""  # the one fact that a short message must carry beyond its title
    sections: list[Section] = []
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
    scope: list[str] = []  # the Groups that it speaks for
    revision: bool = False  # the duty officer's card can be edited to say this, with no new message
    tally: str = ""
    bulletins: list[str] = []
    facts: Facts = {"product": "router-notice"}  # for the prohibitions, wherever this ends up being sent
    issued: datetime | None = None
    stale_at: datetime | None = None
    buttons: list[tuple[str, str]] = []  # label, and what the bot is to do

    @property
    def marked(self) -> str:
        return "" if self.status == "actual" else self.status.upper()

    @property
    def heading(self) -> str:
        return f"{self.tag}: {self.title}" if self.tag else self.title

    @property
    def own_summary(self) -> str:
        """The summary, unless it is only an extract of the text."""
        return "" if any(self.summary.rstrip(".") in section.text for section in self.sections) else self.summary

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
