"""The unannounced test of the national warning system, and the report of who answered it."""

from datetime import datetime, timedelta

from router.clock import show
from router.desk import Desk, troubles
from router.hazards.change import SEVERE
from router.issuing import calendar
from router.issuing.authorising import ANSWER_WITHIN, issue_authorised
from router.national import starting
from router.status import overview
from router.store import questions
from router.store.notes import Installation


def plan_test(desk: Desk) -> None:
    at = calendar.next_test(desk.now, desk.notes.read(Installation).seed, desk.settings.site)
    desk.timers.set("quarterly-test", "", at, planned=at.isoformat())


def quarterly_test(desk: Desk, key: str, planned: str) -> None:
    """Issues the test, whose text is fixed. Being unannounced, it goes on a controller's standing authority."""
    settings = desk.settings.quarterly_tests
    if not settings:
        return
    due = datetime.fromisoformat(planned)
    if _must_wait(desk, due):
        desk.timers.set("quarterly-test", "", calendar.postponed(due, desk.now, desk.settings.site), planned=planned)
        return

    plan_test(desk)
    test_types = [name for name, kind in desk.book.national.message.items() if kind.test]
    controllers = [contact.id for contact in desk.directory.holding("controller")]
    if not test_types or settings.authorised_by not in controllers:
        why = "It needs a test message, and a controller in authorised_by."
        troubles.tell_duty_officer(desk, "The quarterly test was not sent", why, can_wait=True)
        return
    draft = starting.start(desk, test_types[0], "the test schedule", separate=True)
    issue_authorised(desk, draft, settings.authorised_by)


def _must_wait(desk: Desk, due: datetime) -> bool:
    """A test does not go during a real emergency, nor by night if it was planned for the working day."""
    site = desk.settings.site
    if calendar.in_working_hours(desk.now, site) != calendar.in_working_hours(due, site):
        return True
    severe = [row for row in overview.active(desk) if row.severity == SEVERE]
    return any(desk.now - row.updated < timedelta(days=1) for row in severe)


def report_test(desk: Desk, key: str) -> None:
    latest_by_agency = {ask.agency: ask for ask in questions.asks_of(desk.session, int(key))}
    asks = list(latest_by_agency.values())
    if not asks:
        return

    prompt = []
    silent = []
    for ask in asks:
        contact = desk.book.contacts.get(ask.contact)
        name = contact.name if contact else ask.contact
        if ask.answered and ask.answered - ask.asked <= ANSWER_WITHIN:
            minutes = (ask.answered - ask.asked).total_seconds() / 60
            prompt.append(f"{name}: {minutes:.0f} min")
        else:
            silent.append(name)

    sent = show(asks[0].asked, desk.settings.site.zone)
    title = f"Test of {sent}: {len(prompt)} of {len(asks)} answered within 30 minutes"
    text = "\n".join(["No answer in time:", *(silent or ["nobody"]), "", "Answered:", *(prompt or ["nobody"])])
    desk.log("test report", f"{title}\n{text}", incident=int(key))
    troubles.tell_duty_officer(desk, title, text, can_wait=True)
