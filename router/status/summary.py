"""A Group's morning summary of what is in force."""

from router.clock import next_at, show
from router.desk import Desk, addressing
from router.messages.notice import Notice, Section
from router.status.overview import active_lines


def plan(desk: Desk) -> None:
    for group, region in desk.book.regions.items():
        timer = desk.timers.get("summary", group)
        if region.rules.digest.summary and not (timer and timer.due <= desk.now):
            desk.timers.set("summary", group, next_at(region.rules.digest.at, desk.now, desk.settings.site.zone))


def send(desk: Desk, group: str) -> None:
    """Nothing goes on a day when nothing is in force."""
    plan(desk)
    if not (group in desk.book.regions and desk.book.regions[group].rules.digest.summary):
        return
    if lines := active_lines(desk, [group], frozenset({"cdem-group"}), notable=True):
        title = f"In force for {desk.book.atlas.title(group)} at {show(desk.now, desk.settings.site.zone)}"
        notice = Notice(title=title, sections=[Section(text="\n".join(line.partition(". ")[2] for line in lines))])
        for contact in desk.book.contacts.values():
            if contact.role == "cdem-group" and contact.groups == (group,):
                addressing.send(desk, contact, notice, ["email"], f"{group}/summary", "routine")
