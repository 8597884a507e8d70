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
    """If it fails, it is tried without each Group's own rules in turn, and then with the national rules alone."""
    failure: Exception | None = None
    groups = list(office.book.regions)
    for without in ([], *([group] for group in groups), *([groups] if len(groups) > 1 else [])):
        try:
            with office.desk() as desk:
                desk.book = desk.book.without_rules_of(without)
                work(desk)
                if failure:
                    files = ", ".join(map(group_file, without))
                    text = f"{describe(failure)}. The national rules were followed without it. Tell the operator."
                    troubles.mention(desk, f"own-rules:{files}", f"The router failed on {files}", text, also_by=["sms"])
        except DatabaseDown:
            raise
        except Exception as error:
            failure = failure or error
        else:
            if failure:
                log.error("left out the rules of %s", ", ".join(without), exc_info=failure)
            return desk
    assert failure
    raise failure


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
