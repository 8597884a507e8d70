"""A briefing as an email and as a chat message."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from router.messages.briefing import Briefing
from router.messages.notice import Notice, Question
from router.words import shorten

COLOURS = ("#44607a", "#8a6d00", "#b85400", "#b3141a")  # by severity; each readable under white text
AGENCY_COLOURS = {"yellow": "#FFEB18", "orange": "#FF8918", "red": "#FF181E"}  # MetService's own
_CHAT = 2800  # characters; the smallest chat takes 3,000, with how to answer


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
    return AGENCY_COLOURS.get(colour) or COLOURS[severity]


def subject(notice: Notice) -> str:
    return Briefing([notice]).subject


def how_to_answer(question: Question, *, by_sms: bool) -> str:
    verdicts = f", then one of: {', '.join(question.verdicts)}" if question.verdicts else ""
    summary = ", and a short summary" if question.kind == "damage-check" else ""
    if by_sms:
        return f"Reply to our SMS with ACK {question.code}{verdicts}{summary}. Or ring the duty officer with that code."
    return f"Ring the duty officer with the code ACK {question.code}{verdicts}{summary}."


def _answer(question: Question | None, public_url: str | None, by_sms: bool) -> dict[str, str] | None:
    if not question:
        return None
    label = {"readiness-check": "Report your readiness", "damage-check": "Report damage"}.get(question.kind)
    link = f"{public_url}/a/{question.token}" if public_url else ""
    return {"label": label or "Acknowledge", "link": link, "how": how_to_answer(question, by_sms=by_sms)}


def link_to(briefing: Briefing, public_url: str | None) -> str:
    return f"{public_url}{briefing.page}" if public_url and briefing.page else ""


def email_text(briefing: Briefing, question: Question | None, public_url: str | None, by_sms: bool) -> str:
    answer = _answer(question, public_url, by_sms)
    text = _templates().get_template("email.txt").render(b=briefing, answer=answer, page=link_to(briefing, public_url))
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def email_html(briefing: Briefing, question: Question | None, public_url: str | None, by_sms: bool) -> str:
    answer, colour = _answer(question, public_url, by_sms), COLOURS[briefing.head.severity]
    return (
        _templates()
        .get_template("email.html")
        .render(b=briefing, answer=answer, colour=colour, page=link_to(briefing, public_url))
    )


def chat_text(briefing: Briefing) -> str:
    """Plain text under the subject. Each chat adds its own markup, after shortening to its own limit."""
    head = briefing.head
    closing = [*(f"☐ {item}" for item in briefing.checklist), "" if briefing.several else head.link]
    if head.marked:
        closing.append(f"{head.marked} ONLY. This is not a real event.")
    lines = _changes(briefing) if briefing.several else _change(head)
    if in_force := briefing.in_force:
        told = {bulletin for notice in briefing.changes for bulletin in notice.bulletins}
        others = [f"• {line.what}, {line.when}" for line in in_force.lines if line.bulletin not in told]
        room = _CHAT - sum(len(line) + 1 for line in (*lines, *closing))
        lines += _within(["\nAlso in force:", *others], room, "more in force") if others and room > 200 else []
    return "\n".join(filter(None, [*lines, *closing]))


def _change(notice: Notice) -> list[str]:
    body = notice.sections[0].text if notice.sections and notice.chat_characters else ""
    lines = [notice.lead, notice.when, notice.own_summary, notice.aside, *notice.remarks]
    if notice.orders:
        return [notice.action, *lines, shorten(body, notice.chat_characters)]
    return [*lines, shorten(body, notice.chat_characters), notice.action if notice.action not in body else ""]


def _changes(briefing: Briefing) -> list[str]:
    """Each change has its line. The least severe give up their detail first, and only then their place."""
    shared = [*briefing.remarks, *briefing.actions]
    room = _CHAT - sum(len(line) + 1 for line in shared)
    brief = [", ".join(filter(None, (f"• {n.headline}", n.short_when or n.when))) for n in briefing.changes]
    lines = list(brief)
    for index, notice in enumerate(briefing.changes):
        own = [remark for remark in notice.remarks if remark not in shared]
        # One with no title of its own to speak for it, such as a document that could not be read, needs its text.
        text = (
            shorten(notice.sections[0].text, 300)
            if notice.sections and not (notice.where or (notice.when and notice.summary))
            else ""
        )
        detail = " ".join(filter(None, (notice.lead, notice.own_summary, *own, text)))
        if detail and sum(len(line) + 1 for line in lines) + len(detail) < room:
            lines[index] = f"{brief[index]}. {detail}"
    return [*_within(lines, room, "lesser, which the board has"), *shared]


def _within(lines: list[str], room: int, rest: str) -> list[str]:
    kept = list(lines)
    while len(kept) > 1 and sum(len(line) + 1 for line in kept) > room - 40 * (len(kept) < len(lines)):
        kept.pop()
    return kept + [f"and {len(lines) - len(kept)} {rest}"] * (len(kept) < len(lines))
