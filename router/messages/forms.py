"""A briefing as an email and as a chat message."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from router.messages import passages
from router.messages.briefing import Briefing
from router.messages.notice import Notice, Question
from router.words import shorten

COLOURS = ("#44607a", "#8a6d00", "#b85400", "#b3141a")  # by severity; each readable under white text
AGENCY_COLOURS = {"yellow": "#FFEB18", "orange": "#FF8918", "red": "#FF181E"}  # MetService's own
_CHAT = 2800  # characters; the smallest chat takes 3,000, with how to answer
_ROOM_FOR_COUNT = 40  # characters, for the line that says how many were left out
_LEAST_ROOM_FOR_IN_FORCE = 200
_ANSWER_LABELS = {"readiness-check": "Report your readiness", "damage-check": "Report damage"}


@dataclass(frozen=True)
class _Answer:
    """How an email asks to be answered."""

    label: str
    link: str
    how: str


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("router.messages"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals["ink"] = ink
    return environment


def ink(colour: str, severity: int) -> str:
    """Returns the agency's own colour if it has one, and else the colour for the severity."""
    return AGENCY_COLOURS.get(colour) or COLOURS[severity]


def subject(notice: Notice) -> str:
    return Briefing([notice]).subject


def how_to_answer(question: Question, *, by_sms: bool, at_desk: bool = False) -> str:
    """Returns how to answer. The duty desk is not told to ring itself."""
    answer = f"ACK {question.code}"
    if question.verdicts:
        answer += f", then one of: {', '.join(question.verdicts)}"
    if question.kind == "damage-check":
        answer += ", and a short summary"
    if at_desk:
        return f"Reply to our SMS with {answer}." if by_sms else f"Answer on the console. Your code is {answer}."
    if by_sms:
        return f"Reply to our SMS with {answer}. Or ring the duty officer with that code."
    return f"Ring the duty officer with the code {answer}."


def _answer(question: Question | None, public_url: str | None, by_sms: bool, at_desk: bool) -> _Answer | None:
    if not question:
        return None
    return _Answer(
        label=_ANSWER_LABELS.get(question.kind, "Acknowledge"),
        link=f"{public_url}/a/{question.token}" if public_url else "",
        how=how_to_answer(question, by_sms=by_sms, at_desk=at_desk),
    )


def link_to(briefing: Briefing, public_url: str | None) -> str:
    """Returns the address of the console's page on which to act, if there is one."""
    return f"{public_url}{briefing.page}" if public_url and briefing.page else ""


def email_text(
    briefing: Briefing, question: Question | None, public_url: str | None, by_sms: bool, at_desk: bool = False
) -> str:
    template = _templates().get_template("email.txt")
    answer = _answer(question, public_url, by_sms, at_desk)
    text = template.render(b=briefing, answer=answer, page=link_to(briefing, public_url))
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def email_html(
    briefing: Briefing, question: Question | None, public_url: str | None, by_sms: bool, at_desk: bool = False
) -> str:
    template = _templates().get_template("email.html")
    answer = _answer(question, public_url, by_sms, at_desk)
    colour = COLOURS[briefing.head.severity]
    return template.render(b=briefing, answer=answer, colour=colour, page=link_to(briefing, public_url))


def chat_text(briefing: Briefing, *, emailed: bool = True) -> str:
    """Returns plain text to go under the subject. Each chat adds its own markup, after shortening to its own limit."""
    closing = _closing(briefing)
    if briefing.several:
        changes = _several_changes(briefing, emailed=emailed)
    elif briefing.head.passage and not briefing.head.own_form:
        changes = _authorised(briefing.head, room=_CHAT - _length(closing), emailed=emailed)
    else:
        changes = _one_change(briefing.head)
    in_force = _also_in_force(briefing, room=_CHAT - _length([*changes, *closing]))
    return "\n".join(filter(None, [*changes, *in_force, *closing]))


def _length(lines: Iterable[str]) -> int:
    """Returns how many characters the lines take, each with its line break."""
    return sum(len(line) + 1 for line in lines)


def _closing(briefing: Briefing) -> list[str]:
    head = briefing.head
    lines = [f"☐ {item}" for item in briefing.checklist]
    lines.append("" if briefing.several else head.link)
    if head.marked:
        lines.append(f"{head.marked} ONLY. This is not a real event.")
    return lines


def _also_in_force(briefing: Briefing, room: int) -> list[str]:
    if not briefing.in_force or room <= _LEAST_ROOM_FOR_IN_FORCE:
        return []
    told = briefing.bulletins
    others = [f"• {line.what}, {line.when}" for line in briefing.in_force.lines if line.bulletin not in told]
    if not others:
        return []
    return _within(["\nAlso in force:", *others], room, "more in force")


def _authorised(notice: Notice, room: int, *, emailed: bool) -> list[str]:
    """Returns the reader's own order, and then the whole message. Its status gives way before its text does."""
    own = [notice.action, notice.lead, notice.when, notice.aside, *notice.remarks]
    whole = notice.sections[0]
    in_full = [*own, f"\n{whole.heading}:" if whole.heading else "", whole.text]
    if _length(in_full) <= room:
        return in_full
    own += [
        "The whole status is in your email." if emailed else "The whole status does not fit here.",
        passages.heading_of(notice),
    ]
    return [*own, passages.fitted(notice.passage, room - _length(own), emailed=emailed)]


def _one_change(notice: Notice) -> list[str]:
    body = notice.sections[0].text if notice.sections and notice.chat_characters else ""
    lines = [notice.lead, notice.when, notice.own_summary, notice.aside, *notice.remarks]
    lines.append(shorten(body, notice.chat_characters))
    if notice.orders:
        return [notice.action, *lines]
    return [*lines, "" if notice.action in body else notice.action]


def _several_changes(briefing: Briefing, *, emailed: bool) -> list[str]:
    """Returns a line for each change. The least severe give up their detail first, and only then their place."""
    shared = [*briefing.remarks, *briefing.actions]
    room = _CHAT - _length(shared)
    lines = [_bullet(notice) for notice in briefing.changes]
    for index, notice in enumerate(briefing.changes):
        if text := passages.running_text(notice):
            lines[index] += f". {passages.fitted(text, room - _length(lines) - 2, emailed=emailed)}"
    for index, notice in enumerate(briefing.changes):
        detail = _detail(notice, shared)
        if detail and _length(lines) + len(detail) < room:
            lines[index] += f". {detail}"
    return [*_within(lines, room, "lesser, which the board has"), *shared]


def _bullet(notice: Notice) -> str:
    if notice.brief_when:
        return f"• {notice.headline}, {notice.brief_when}"
    return f"• {notice.headline}"


def _detail(notice: Notice, shared: list[str]) -> str:
    parts = [notice.lead, notice.own_summary]
    parts += [remark for remark in notice.remarks if remark not in shared]
    # One with no title of its own to speak for it, such as a document that could not be read, needs its text.
    speaks_for_itself = notice.where or (notice.when and notice.summary)
    if notice.sections and not (speaks_for_itself or notice.passage):
        parts.append(shorten(notice.sections[0].text, 300))
    return " ".join(filter(None, parts))


def _within(lines: list[str], room: int, name_for_rest: str) -> list[str]:
    """Returns as many of the first lines as fit, and then a count of the rest. The first is always kept."""
    if len(lines) <= 1 or _length(lines) <= room:
        return lines
    kept = lines[:-1]
    while len(kept) > 1 and _length(kept) > room - _ROOM_FOR_COUNT:
        kept.pop()
    return [*kept, f"and {len(lines) - len(kept)} {name_for_rest}"]
