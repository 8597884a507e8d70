"""Keeping a fault where it is."""

import logging
from collections.abc import Callable

from router.bulletin import Bulletin
from router.desk import Desk, addressing, troubles
from router.messages.notice import Notice, Section
from router.office import Office
from router.redaction import describe
from router.rules.rulebook import group_file
from router.store.database import DatabaseDown

log = logging.getLogger(__name__)


def at_a_desk(office: Office, work: Callable[[Desk], object]) -> Desk:
    """Commits some work, leaving out any Group's own rules that make it fail. Returns the desk that it was done at."""
    try:
        with office.desk() as desk:
            work(desk)
    except DatabaseDown:
        raise
    except Exception as failure:
        return _without_the_faulty_rules(office, work, failure)
    return desk


def _without_the_faulty_rules(office: Office, work: Callable[[Desk], object], failure: Exception) -> Desk:
    """Tries without each Group's rules in turn, and then with the national rules alone."""
    groups = list(office.book.regions)
    attempts = [[group] for group in groups]
    if len(groups) > 1:
        attempts.append(groups)

    for left_out in attempts:
        try:
            with office.desk() as desk:
                desk.book = desk.book.without_rules_of(left_out)
                work(desk)
                _report_faulty_rules(desk, left_out, failure)
        except DatabaseDown:
            raise
        except Exception:
            log.debug("it fails without the rules of %s too", ", ".join(left_out), exc_info=True)
        else:
            log.error("left out the rules of %s", ", ".join(left_out), exc_info=failure)
            return desk
    raise failure


def _report_faulty_rules(desk: Desk, groups: list[str], failure: Exception) -> None:
    files = ", ".join(group_file(group) for group in groups)
    text = f"{describe(failure)}. The national rules were followed without it. Tell the operator."
    troubles.mention(desk, f"own-rules:{files}", f"The router failed on {files}", text, also_by=["sms"])


def wake_duty_officer(desk: Desk, bulletin: Bulletin) -> None:
    """It may have been anything, so it is treated as the worst."""
    notice = Notice(
        title=f"The router failed on this, and NOBODY ELSE HAS BEEN TOLD: {bulletin.headline}",
        where=bulletin.area,
        action=f"Read it at {bulletin.agency}'s own site, and pass it on by hand.",
        sections=[Section(text=bulletin.text)],
        status=bulletin.status,
        facts={"product": "unknown"},
    )
    for officer in desk.directory.duty_officers:
        addressing.send(desk, officer, notice, ["sms", "voice"], "router failed", "urgent")
