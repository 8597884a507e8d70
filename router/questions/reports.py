"""A Group's readiness and its damage, as read from the duty log. No report hides another, or the words after it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from router.clock import show_time
from router.desk import Desk
from router.store import duty_log, needs, rows
from router.store.states import CheckState, EntryKind
from router.store.tables import Check, IncidentRow, LogEntry, Report
from router.vocabulary import DAMAGE, SERIOUS
from router.words import one_line, sentence

_LATEST_SHOWN = 3  # of reports, and of words, besides any that still wait for a person


@dataclass(frozen=True)
class Statement:
    """One message from a Group or one of its agencies."""

    entry: int
    at: datetime
    words: str
    verdict: str = ""
    source: str = ""  # who said it, unless the Group did
    event: str = ""  # which quake, since a sequence has many
    unresolved: bool = False  # its need is still open
    alarming: bool = False


@dataclass
class GroupReport:
    """All that a Group has said of its readiness, or of its damage."""

    group: str
    kind: str
    began: datetime
    incident: int | None = None
    awaited: bool = False  # a check is still open
    reports: list[Statement] = field(default_factory=list)
    words: list[Statement] = field(default_factory=list)
    text: str = ""

    @property
    def subject(self) -> str:
        return self.kind.removesuffix("-check").capitalize()

    @property
    def standing(self) -> Statement | None:
        """A serious report stands until a person closes its need. Otherwise the Group's latest does."""
        serious = [each for each in self.reports if each.verdict in SERIOUS and each.unresolved]
        if serious:
            return serious[-1]
        own = [each for each in self.reports if not each.source]
        if self.awaited or not self.reports:
            return None
        return (own or self.reports)[-1]

    @property
    def verdict(self) -> str:
        return self.standing.verdict if self.standing else ""

    @property
    def is_serious(self) -> bool:
        return self.verdict in SERIOUS or any(each.alarming and each.unresolved for each in self.reports + self.words)

    @property
    def is_reassuring(self) -> bool:
        """Only when nothing has been said that might qualify it."""
        standing = self.standing
        if not standing or self.is_serious or standing.words:
            return False
        return not any(each.entry > standing.entry for each in self.reports + self.words)

    @property
    def line(self) -> str:
        return f"{self.subject}: {self.text}"


def read(desk: Desk, checks: Sequence[Check], *, with_unasked: Collection[str] = ()) -> list[GroupReport]:
    """One for each Group and kind among these checks, and for what the Groups `with_unasked` reported with no check."""
    found = _for_checks(checks)
    unresolved = {need.id for need in needs.still_open(desk.session)}
    for report, entry in _worth_reading(desk, checks, unresolved):
        key = (report.group, report.kind)
        if key not in found and report.group in with_unasked:
            found[key] = GroupReport(report.group, report.kind, entry.at, entry.incident)
        if key in found and all(each.entry != entry.id for each in found[key].reports):
            found[key].reports.append(_reported(desk, report, entry, unresolved))
            found[key].began = min(found[key].began, entry.at)

    accounts = list(found.values())
    _add_words(desk, accounts, unresolved)
    for account in accounts:
        account.text = _worded(desk, account)
    return accounts


def _worth_reading(desk: Desk, checks: Sequence[Check], unresolved: Collection[int]) -> list[tuple[Report, LogEntry]]:
    """A report whose need is open outlives its check, and so does all that was reported after it."""
    unasked_since = desk.now - desk.book.routing.delivery.checks_stay_open
    standing = duty_log.standing_reports(desk.session, [check.id for check in checks], unasked_since)
    by_id = {report.id: (report, entry) for report, entry in standing}
    for report, entry in standing:
        if entry.need in unresolved and entry.kind is EntryKind.HELP:
            later = duty_log.reports_after(desk.session, report.group, entry.id)
            by_id |= {each.id: (each, its_entry) for each, its_entry in later if each.kind == report.kind}
    return [by_id[number] for number in sorted(by_id)]


def _for_checks(checks: Sequence[Check]) -> dict[tuple[str, str], GroupReport]:
    found: dict[tuple[str, str], GroupReport] = {}
    for check in checks:
        account = found.setdefault((check.group, check.kind), GroupReport(check.group, check.kind, check.opened))
        account.incident = check.incident
        account.awaited |= check.state is CheckState.OPEN
    return found


def _reported(desk: Desk, report: Report, entry: LogEntry, unresolved: Collection[int]) -> Statement:
    event = ""
    if report.kind == DAMAGE and report.check and (check := rows.find(desk.session, Check, report.check)):
        event = rows.get(desk.session, IncidentRow, check.incident).title.partition(",")[0]
    return Statement(
        entry=entry.id,
        at=entry.at,
        words=entry.words,
        verdict=report.verdict,
        source="" if report.for_group else entry.name,
        event=event,
        unresolved=entry.need in unresolved,
        alarming=entry.kind is EntryKind.HELP,
    )


def _add_words(desk: Desk, accounts: Sequence[GroupReport], unresolved: Collection[int]) -> None:
    if not accounts:
        return
    groups = {account.group for account in accounts}
    for entry in duty_log.words_from(desk.session, groups, min(account.began for account in accounts)):
        sender = desk.book.contacts.get(entry.who)
        statement = Statement(
            entry=entry.id,
            at=entry.at,
            words=entry.words,
            source="" if sender and sender.role == "cdem-group" else entry.name,
            unresolved=entry.need in unresolved,
            alarming=entry.kind is EntryKind.HELP,
        )
        for account in accounts:
            came_with_report = any(each.entry == entry.id for each in account.reports)
            if account.group == entry.group and entry.at >= account.began and not came_with_report:
                account.words.append(statement)


def _worded(desk: Desk, account: GroupReport) -> str:
    standing = account.standing
    parts = [_report_in_words(desk, standing) if standing else "no report yet"]
    if standing and account.awaited:
        parts.append("No report yet from the Group on its latest check")

    others = [each for each in account.reports if each is not standing]
    shown = _worth_showing(others, standing) + _worth_showing(account.words, standing)
    shown.sort(key=lambda each: each.entry)
    later = [each for each in shown if standing and each.entry > standing.entry]
    earlier = [each for each in reversed(shown) if each not in later]
    parts += [_other_in_words(desk, each, is_later=True) for each in later]
    parts += [_other_in_words(desk, each, is_later=False) for each in earlier]
    if left_out := len(others) + len(account.words) - len(shown):
        parts.append(f"The duty log has {left_out} more")
    return " ".join([*map(sentence, parts[:-1]), parts[-1]])


def _worth_showing(statements: Sequence[Statement], standing: Statement | None) -> list[Statement]:
    def must_show(each: Statement) -> bool:
        qualifies_verdict = standing is not None and each.entry > standing.entry
        return each.unresolved or each.alarming or qualifies_verdict

    return [each for each in statements if must_show(each) or each in statements[-_LATEST_SHOWN:]]


def _when(desk: Desk, statement: Statement) -> str:
    return show_time(statement.at, desk.now, desk.settings.site.zone)


def _report_in_words(desk: Desk, report: Statement) -> str:
    said = ", ".join(filter(None, (report.verdict, one_line(report.words))))
    circumstances = ", ".join(filter(None, (report.source, _when(desk, report), report.event)))
    return f"{said} ({circumstances})"


def _other_in_words(desk: Desk, statement: Statement, *, is_later: bool) -> str:
    if statement.verdict:
        return f"{'Later' if is_later else 'Earlier'}: {_report_in_words(desk, statement)}"
    wrote = f'wrote "{one_line(statement.words)}" ({_when(desk, statement)})'
    if statement.source:
        return f"{statement.source} {wrote}"
    return f"Then {wrote}" if is_later else f"It {wrote}"
