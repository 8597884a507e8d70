"""A report or words typed into a form, in the console or at a personal link. A reload or a stale page harms nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from router.desk import Desk
from router.listening import answering, wording
from router.listening.replies import reply_to
from router.listening.said import Speaker
from router.questions import checks
from router.store import duty_log
from router.store.states import CheckState, Way
from router.store.tables import Ask
from router.vocabulary import CHECK_ANSWERED_BY, SERIOUS
from router.web.access import Form


@dataclass(frozen=True)
class Submitted:
    group: str
    verdict: str
    words: str
    seen: int | None  # the last entry of the duty log when the page was made
    last_check: int | None  # likewise, the last check that had been opened

    @classmethod
    def of(cls, form: Form, group: str, verdict: str) -> "Submitted":
        return cls(group, verdict, form.text("summary"), form.number("seen"), form.number("asked"))


@dataclass(frozen=True)
class Result:
    text: str
    held_back: bool = False  # the verdict was not recorded, so the page must come back as it was typed


def version(desk: Desk) -> dict[str, int]:
    """The hidden fields by which a form names what its author saw."""
    return {"seen": duty_log.last_id(desk.session), "asked": checks.last_id(desk)}


def take_form(desk: Desk, speaker: Speaker, way: Way, form: Submitted, asked: Sequence[Ask] = ()) -> Result:
    typed = answering.as_typed(form.verdict, form.words)
    if answering.was_already_sent(desk, speaker, typed, form.seen, form.group):
        return Result(f"That had already been sent, so nothing more was done. {_asked_afresh(desk, form)}".strip())
    changed = f"{_reported_since(desk, form)} {_asked_afresh(desk, form)}".strip()
    # A call for help is never held back. Good news from an old page is, until its author has seen what changed.
    held_back = bool(changed) and form.verdict not in SERIOUS
    if held_back:
        words_went = answering.was_already_sent(desk, speaker, form.words, form.seen, form.group)
        form = replace(form, verdict="", words="" if words_went else form.words)
    lines = []
    if form.verdict or form.words or asked:
        said = answering.by_form(
            desk, speaker, way, group=form.group, verdict=form.verdict, words=form.words, asked=asked
        )
        lines.append(reply_to(desk, said) or "Recorded.")
    if changed:
        lines.append(f"This has happened since you opened the page. {changed}")
    if held_back:
        lines.append("Your answer is not recorded yet. If it still holds, press it again.")
    return Result(" ".join(lines), held_back)


def _reported_since(desk: Desk, form: Submitted) -> str:
    kind = CHECK_ANSWERED_BY.get(form.verdict)
    if form.seen is None or not kind:
        return ""
    later = duty_log.reports_after(desk.session, form.group, form.seen)
    entries = {entry.id: entry for report, entry in later if report.kind == kind}
    return " ".join(f"{wording.entry_line(desk, entry)}." for entry in entries.values())


def _asked_afresh(desk: Desk, form: Submitted) -> str:
    kind = CHECK_ANSWERED_BY.get(form.verdict)
    if form.last_check is None or not kind:
        return ""
    lines = []
    for check in checks.answered_by_report(desk, kind, form.group):
        if (check.id or 0) > form.last_check and check.state is CheckState.OPEN:
            lines.append(f"The Group has been asked afresh, about: {desk.ledger.get(check.incident).title}.")
    return " ".join(lines)
