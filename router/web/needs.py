"""What needs the duty officer, for the top of the board."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import col, select

from router.desk import Desk
from router.duty import drafts, events, overview
from router.duty.asks import what_is_next
from router.duty.checks import is_grave
from router.duty.picture import GroupPicture, WholePicture, report_of
from router.store.tables import Ask, Entry, Trouble

CHASED = ("duty-officer", "cdem-group")


@dataclass(frozen=True)
class Need:
    kind: str
    text: str
    link: str = ""
    grave: bool = True


def faults(desk: Desk, stalled: Sequence[str]) -> list[Need]:
    texts = [
        *desk.session.exec(select(Trouble.title).order_by(col(Trouble.since))),
        *(f"{loop} has stalled" for loop in stalled),
    ]
    if idle := [source["name"] for source in overview.sources(desk) if source["state"] == "not being polled"]:
        texts.append(f"Not being polled: {', '.join(idle)}")
    if not desk.settings.channels.configured():
        texts.append("No channel is set up, so nothing is being sent.")
    if not desk.directory.duty_officers:
        texts.append("Nobody is on duty.")
    return [Need("Fault", text) for text in texts]


def serious_reports(groups: Sequence[GroupPicture]) -> list[Need]:
    return [
        Need(group.name, report_of(check), f"/incidents/{check.incident}")
        for group in groups
        for check in group.checks
        if is_grave(check)
    ]


def decisions(desk: Desk, picture: WholePicture) -> list[Need]:
    """Drafts, and bulletins that only a person can pass on."""
    found = [
        Need(
            "Draft with the controllers" if draft.state == "submitted" else "Draft to submit",
            f"{draft.title}. {events.elapsed(desk, draft)}".removesuffix(". "),
            f"/national/{draft.id}",
            grave=False,
        )
        for draft in drafts.pending(desk)
    ]
    for change in (item.change for item in picture.items if item.change.bulletins[0].status == "actual"):
        bulletin, link = change.bulletins[0], f"/incidents/{change.incident}"
        if bulletin.product == "unknown" and not change.affected:
            found.append(Need("Read it yourself", bulletin.title, link, grave=False))
        elif any(view.facts.get("unplaced") for view in change.views):
            found.append(Need("Place it", bulletin.title, link, grave=False))
    return found


def waiting(desk: Desk, group: str = "") -> list[Ask]:
    """One for each code, and of those the one that will be chased first. The duty officer's own lead."""

    def soonest(ask: Ask) -> float:
        return step[1].timestamp() if (step := what_is_next(desk, ask)) else float("inf")

    by_code: dict[str, list[Ask]] = {}
    for ask in overview.unanswered(desk):
        contact = desk.book.contacts.get(ask.contact)
        if not group or (contact and group in contact.groups and group in (ask.groups or contact.groups)):
            by_code.setdefault(ask.code, []).append(ask)
    return sorted((min(asks, key=soonest) for asks in by_code.values()), key=lambda ask: ask.role != "duty-officer")


def answered(desk: Desk, group: str) -> list[tuple[datetime, str, str, int | None]]:
    """A Group's own people's acknowledgements and reports, latest first: when, who, what, and the incident."""
    own = {key: contact.name for key, contact in desk.book.contacts.items() if contact.groups == (group,)}
    since = desk.now - timedelta(days=1)
    asks = desk.session.exec(select(Ask).where(Ask.asked > since, col(Ask.contact).in_(own), Ask.answered_by != ""))
    reports = desk.session.exec(select(Entry).where(Entry.at > since, Entry.kind == "report", col(Entry.who).in_(own)))
    found: list[tuple[datetime, str, str, int | None]] = [
        (entry.at, own[entry.who], entry.text.removeprefix(f"{own[entry.who]}, "), entry.incident) for entry in reports
    ]

    def how(ask: Ask) -> str:
        by = ask.answered_by
        return "acknowledged" if by == ask.contact else f"was answered for by {own.get(by, by)}"

    found += {
        ask.code: (ask.answered, own[ask.contact], how(ask), ask.incident) for ask in asks if ask.answered
    }.values()
    return sorted(found, key=lambda each: each[0], reverse=True)[:40]
