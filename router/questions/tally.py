"""Who has answered."""

from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, func, select

from router.desk import Desk
from router.questions import checks, reports
from router.store.states import AskState
from router.store.tables import Ask

_ONE_EPISODE = timedelta(days=1)


def standing(desk: Desk, incident: int) -> list[Ask]:
    """Each agency's latest question, leaving out earlier episodes of a long-lived incident."""
    its_own = select(Ask).where(Ask.incident == incident)
    newest = desk.session.exec(its_own.order_by(col(Ask.id).desc()).limit(1)).first()
    if not newest:
        return []
    silent_since = select(func.min(Ask.since)).where(Ask.state == AskState.WAITING, Ask.incident == incident)
    began = min(newest.asked, desk.session.exec(silent_since).one() or newest.asked)

    latest = {}
    for ask in desk.session.exec(its_own.where(Ask.asked > began - _ONE_EPISODE).order_by(col(Ask.id))):
        if ask.state is not AskState.REPLACED:
            latest[ask.agency] = ask
    return [ask for ask in latest.values() if ask.state in (AskState.WAITING, AskState.ACKNOWLEDGED)]


def name_and_number(desk: Desk, contact_id: str) -> str:
    contact = desk.book.contacts.get(contact_id)
    return f"{contact.name} {contact.number}".strip() if contact else contact_id


def _count(asks: Sequence[Ask]) -> str:
    return f"{sum(each.state is AskState.ACKNOWLEDGED for each in asks)} of {len(asks)} answered"


def tally(desk: Desk, incident: int) -> str:
    asks, lines = standing(desk, incident), []
    if groups := [each for each in asks if each.role == "cdem-group"]:
        silent = ", ".join(name_and_number(desk, each.contact) for each in groups if each.state is AskState.WAITING)
        lines.append(f"Groups: {_count(groups)}; waiting on {silent}." if silent else f"Groups: {_count(groups)}.")
    if others := [each for each in asks if each.role != "cdem-group"]:
        lines.append(f"Others: {_count(others)}.")
    for report in reports.read(desk, checks.of_incident(desk, incident)):
        lines.append(f"{report.subject}, {desk.book.atlas.title(report.group)}: {report.text}")
    return "\n".join(lines)
