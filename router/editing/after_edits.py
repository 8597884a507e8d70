"""What follows from an edit that is accepted: for the people, the chases and the drafts that were under way."""

from dataclasses import replace

from router.desk import Desk, troubles
from router.issuing import authorising
from router.people.posts import newcomers
from router.people.roster import FILES as ROSTERS
from router.rules import shortfalls
from router.rules.examples import run_examples
from router.rules.model import Routing
from router.rules.rulebook import Rulebook
from router.status import overview, summary
from router.store import editing_queries
from router.store.notes import EmptyPosts, Handover, OnDuty
from router.words import counted, listing


def adopt(desk: Desk, book: Rulebook) -> None:
    """Puts a rulebook in force at this desk, and brings all that is under way into line with it."""
    if desk.notes.read(OnDuty).holders is None:
        desk.notes.write(OnDuty(holders=sorted(desk.directory.on_duty)))
    old = desk.book
    desk.book = book
    _follow_rosters(desk, old)
    desk.posts_changed()
    summary.plan(desk)
    _note_newcomers(desk, old)
    _follow_chases(desk, old)
    _report_lost_examples(desk, old.routing)
    _report_empty_posts(desk, old)
    _report_missing_addresses(desk, old)
    authorising.recall_if_reworded(desk)


def _follow_rosters(desk: Desk, old: Rulebook) -> None:
    if all(old.files.get(name) == desk.book.files.get(name) for name in ROSTERS):
        return
    if desk.notes.read(Handover).until is None:  # a handover with no end was only for want of a roster
        desk.notes.write(Handover())
    desk.timers.wake_by("housekeeping", "", desk.now)


def _note_newcomers(desk: Desk, old: Rulebook) -> None:
    timer = desk.timers.get("newcomers")
    waiting = timer.data["contacts"] if timer else []
    desk.timers.set("newcomers", "", desk.now, contacts=[*waiting, *newcomers(old.contacts, desk.book.contacts)])


def _follow_chases(desk: Desk, old: Rulebook) -> None:
    """Moves the unanswered asks of each chase that has gone to another, and has every chase looked at again."""
    new = desk.book
    if old.routing.chase == new.routing.chase and old.regions == new.regions:
        return
    for removed in old.routing.chase.keys() - new.routing.chase.keys():
        successor = _successor_of(removed, old.routing, new.routing)
        if successor is None:
            continue
        for ask in editing_queries.unanswered_in_chase(desk.session, removed):
            ask.chase = successor
    for incident in {ask.incident for ask in overview.unanswered(desk)}:
        desk.timers.wake_by("chase", incident, desk.now)


def _successor_of(removed: str, old: Routing, new: Routing) -> str | None:
    """Returns the chase that a removed one's rules now use, or else one just like it, or else the longest."""
    its_rules = {rule.name for rule in old.rule if rule.acknowledge == removed}
    for rule in new.rule:
        if rule.name in its_rules and rule.acknowledge:
            return rule.acknowledge
    alike = [name for name, chase in new.chase.items() if chase == old.chase[removed]]
    return max(alike or list(new.chase), key=lambda name: len(new.chase[name].steps), default=None)


def _report_lost_examples(desk: Desk, old: Routing) -> None:
    """Tells the duty officer of removed examples, which are what would have caught the next slip, or this one."""
    book = desk.book
    kept = {example.name for example in book.routing.example}
    lost = [example for example in old.example if example.name not in kept]
    if not lost:
        return
    with_them = replace(book, routing=book.routing.model_copy(update={"example": lost}), regions={})
    broken = [f'"{name}"' for _, name, differences in run_examples(with_them) if differences]
    title = f"An edit removed {counted(len(lost), 'example')} from the national rules"
    if broken:
        text = f"The rules no longer do what these expected: {listing(broken)}."
        troubles.tell_duty_officer(desk, title, text, also_by=["sms"])
    else:
        troubles.tell_duty_officer(desk, title, "They would still pass.", can_wait=True)


def _report_empty_posts(desk: Desk, old: Rulebook) -> None:
    """Reports only those that an edit has emptied. Each is a fault until it is filled."""
    channels = desk.settings.channels.configured()
    empty_before = set(shortfalls.of_posts(old, channels))
    empty_now = shortfalls.of_posts(desk.book, channels)
    reported = desk.notes.read(EmptyPosts).lines
    lines = [line for line in empty_now if line not in empty_before or line in reported]
    desk.notes.write(EmptyPosts(lines=lines))
    if set(lines) - set(reported):
        troubles.forget(desk, "shortfalls")
        troubles.report(desk, "shortfalls", "An edit has left a post empty", "\n".join(lines))
    elif not lines:
        troubles.forget(desk, "shortfalls")


def _report_missing_addresses(desk: Desk, old: Rulebook) -> None:
    """Reports only what this edit has brought."""
    channels = desk.settings.channels.configured()
    missing_before = set(shortfalls.of_contacts(old, channels))
    lines = [line for line in shortfalls.of_contacts(desk.book, channels) if line not in missing_before]
    if lines:
        title = "An edit has left contacts short of addresses"
        troubles.tell_duty_officer(desk, title, "\n".join(lines[:50]), can_wait=True)
