"""Who has answered."""

from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, func, select

from router.desk import Desk
from router.duty.asks import PAUSED
from router.store.tables import Ask, Check


def standing(desk: Desk, incident: int) -> list[Ask]:
    """Each agency's latest ask, leaving out earlier episodes of a long-lived incident."""
    newest = desk.session.exec(
        select(Ask.asked).where(Ask.incident == incident).order_by(col(Ask.id).desc()).limit(1)
    ).first()
    if not newest:
        return []
    silent = desk.session.exec(
        select(func.min(Ask.asked)).where(Ask.state == "waiting", Ask.incident == incident)
    ).one()
    since = min(newest, silent or newest) - timedelta(days=1)
    asks = select(Ask).where(Ask.incident == incident, Ask.asked > since).order_by(col(Ask.id))
    return [
        each
        for each in {a.agency: a for a in desk.session.exec(asks) if a.state != "replaced"}.values()
        if each.state not in ("withdrawn", PAUSED)
    ]


def name_and_number(desk: Desk, contact_id: str) -> str:
    contact = desk.book.contacts.get(contact_id)
    return f"{contact.name} {contact.number}".strip() if contact else contact_id


def _count(asks: Sequence[Ask]) -> str:
    return f"{sum(each.state == 'acknowledged' for each in asks)} of {len(asks)} answered"


def tally(desk: Desk, incident: int) -> str:
    asks, lines = standing(desk, incident), []
    if groups := [each for each in asks if each.role == "cdem-group"]:
        silent = ", ".join(name_and_number(desk, each.contact) for each in groups if each.state == "waiting")
        lines.append(f"Groups: {_count(groups)}{f'; waiting on {silent}' if silent else ''}.")
    if others := [each for each in asks if each.role != "cdem-group"]:
        lines.append(f"Others: {_count(others)}.")
    checks = select(Check).where(Check.incident == incident, Check.state != "withdrawn").order_by(col(Check.id))
    for check in {check.group: check for check in desk.session.exec(checks)}.values():
        said = ", ".join(filter(None, (check.verdict, check.summary))) or "no report yet"
        lines.append(f"{check.kind.removesuffix('-check').capitalize()}, {desk.book.atlas.title(check.group)}: {said}")
    return "\n".join(lines)
