"""A Group's morning summary of what is in force."""

from router.clock import next_at, show
from router.desk import Desk, addressing
from router.messages.notice import Notice, Section
from router.status.overview import active_list


def plan(desk: Desk) -> None:
    """Sets the timer for each Group's next summary, and leaves alone any that is already due."""
    for group, region in desk.book.regions.items():
        timer = desk.timers.get("summary", group)
        is_due = timer is not None and timer.due <= desk.now
        digest = region.rules.digest
        if digest.summary and not is_due:
            desk.timers.set("summary", group, next_at(digest.at, desk.now, desk.settings.site.zone))


def send(desk: Desk, group: str) -> None:
    """Emails the summary to a Group's duty managers. Nothing goes on a day when nothing is in force."""
    plan(desk)
    region = desk.book.regions.get(group)
    if region is None or not region.rules.digest.summary:
        return
    lines = _lines(desk, group)
    if not lines:
        return

    title = f"In force for {desk.book.atlas.title(group)} at {show(desk.now, desk.settings.site.zone)}"
    notice = Notice(title=title, sections=[Section(text="\n".join(lines))])
    for contact in desk.book.contacts.values():
        if contact.role == "cdem-group" and contact.groups == (group,):
            addressing.send(desk, contact, notice, ["email"], f"{group}/summary", "routine")


def _lines(desk: Desk, group: str) -> list[str]:
    found = active_list(desk, [group], frozenset({"cdem-group"}), notable=True)
    lines = [line.text for line in found.bulletins]
    if found.left_out:
        lines.append(f"and {found.left_out} more")
    return lines + [line.text for line in found.of_groups]
