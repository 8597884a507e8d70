"""A notice as an email, a chat message and a call."""

import re
from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from router.messages.notice import Notice, Question
from router.words import listing, one_line, sentence, shorten

COLOURS = ("#44607a", "#8a6d00", "#b85400", "#b3141a")  # by severity; each readable under white text
_SPOKEN = {
    "Mon": "Monday", "Tue": "Tuesday", "Wed": "Wednesday", "Thu": "Thursday", "Fri": "Friday", "Sat": "Saturday",
    "Sun": "Sunday", "NZDT": "New Zealand daylight time", "NZST": "New Zealand standard time", "Jan": "January",
    "Feb": "February", "Mar": "March", "Apr": "April", "Jun": "June", "Jul": "July", "Aug": "August",
    "Sep": "September", "Oct": "October", "Nov": "November", "Dec": "December",
}  # fmt: skip


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("router.messages"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


def subject(notice: Notice) -> str:
    mark = f"[{notice.marked}] " if notice.marked else ""
    return shorten(one_line(f"{mark}{notice.heading}{f': {notice.where}' if notice.where else ''}"), 200)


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


def email_text(notice: Notice, question: Question | None, public_url: str | None, by_sms: bool) -> str:
    text = _templates().get_template("email.txt").render(n=notice, answer=_answer(question, public_url, by_sms))
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def email_html(notice: Notice, question: Question | None, public_url: str | None, by_sms: bool) -> str:
    answer = _answer(question, public_url, by_sms)
    return _templates().get_template("email.html").render(n=notice, answer=answer, colour=COLOURS[notice.severity])


def chat_text(notice: Notice) -> str:
    """Plain text under the subject. Each chat adds its own markup, after shortening to its own limit."""
    body = notice.sections[0].text if notice.sections and notice.chat_characters else ""
    lines = [
        notice.lead,
        notice.when,
        notice.own_summary,
        notice.aside,
        *notice.remarks,
        shorten(body, notice.chat_characters),
    ]
    lines.append(notice.action if notice.action not in body else "")
    lines += [*(f"☐ {item}" for item in notice.checklist), notice.link]
    if notice.tally:
        lines.append(f"\n{notice.tally}")
    if notice.marked:
        lines.append(f"{notice.marked} ONLY. This is not a real event.")
    return "\n".join(filter(None, lines))


def speech(notices: Sequence[Notice], sender: str) -> str:
    first, *others = notices
    drill = f"This is only {'a test' if first.status == 'test' else 'an exercise'}. " if first.marked else ""
    when, summary = (
        re.sub(r"\w+", lambda word: _SPOKEN.get(word[0], word[0]), x)
        for x in (first.when, first.aside or first.summary)
    )
    summary = re.sub(r"(?<=\d)-(?=\d)", " to ", re.sub(r"(?<=\d) m\b", " metres", summary)).replace(">", "over ")
    parts = [f"This is {sender}", first.tag.capitalize(), first.title, shorten(first.where, 200), when, summary]
    parts.append(shorten(first.action, 250))
    if others:
        names = (" for ".join(filter(None, (other.title, other.groups))) for other in others[:3])
        parts.append(f"Also: {listing(names)}{f', and {len(others) - 3} more' if len(others) > 3 else ''}")
    spoken = " ".join(sentence(one_line(part)) for part in [*parts, "The details are in your email"] if part)
    spoken = re.sub(r"\bM(\d\.\d)", r"magnitude \1", spoken).replace("MMI", "intensity").replace(" - ", ", ")
    return f"{drill}{shorten(spoken, 1200)} {drill}".strip()
