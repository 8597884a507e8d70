"""Who has answered."""

from collections.abc import Sequence
from datetime import timedelta

from router.desk import Desk
from router.questions import checks, reports
from router.store import questions
from router.store.states import AskState
from router.store.tables import Ask

_ONE_EPISODE = timedelta(days=1)


def standing(desk: Desk, incident: int) -> list[Ask]:
    """Each agency's latest question, leaving out earlier episodes of a long-lived incident."""
    newest = questions.newest_ask(desk.session, incident)
    if not newest:
        return []
    silent_since = questions.silent_since(desk.session, incident)
    began = min(newest.asked, silent_since or newest.asked)

    latest = {}
    for ask in questions.asked_after(desk.session, incident, began - _ONE_EPISODE):
        if ask.state is not AskState.REPLACED:
            latest[ask.agency] = ask
    return [ask for ask in latest.values() if ask.state in (AskState.WAITING, AskState.ACKNOWLEDGED)]


def name_and_number(desk: Desk, contact_id: str) -> str:
    contact = desk.book.contacts.get(contact_id)
    return f"{contact.name} {contact.number}".strip() if contact else contact_id


def _count(asks: Sequence[Ask]) -> str:
    return f"{sum(each.state is AskState.ACKNOWLEDGED for each in asks)} of {len(asks)} answered"


def tally(desk: Desk, incident: int) -> str:
    """Returns a few lines that say who has answered about an incident, and what the Groups have reported."""
    asks = standing(desk, incident)
    groups = [ask for ask in asks if ask.role == "cdem-group"]
    others = [ask for ask in asks if ask.role != "cdem-group"]
    silent = [name_and_number(desk, ask.contact) for ask in groups if ask.state is AskState.WAITING]

    lines = []
    if silent:
        lines.append(f"Groups: {_count(groups)}; waiting on {', '.join(silent)}.")
    elif groups:
        lines.append(f"Groups: {_count(groups)}.")
    if others:
        lines.append(f"Others: {_count(others)}.")
    for report in reports.read(desk, checks.of_incident(desk, incident)):
        lines.append(f"{report.subject}, {desk.book.atlas.title(report.group)}: {report.text}")
    return "\n".join(lines)
