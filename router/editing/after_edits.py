"""What follows from an edit that is accepted: for the people, the chases and the drafts that were under way."""

from dataclasses import replace

from sqlmodel import select

from router.desk import Desk, troubles
from router.issuing import authorising
from router.people.posts import newcomers
from router.people.roster import FILES as ROSTERS
from router.rules import shortfalls
from router.rules.examples import run_examples
from router.rules.model import Routing
from router.rules.rulebook import Rulebook
from router.status import overview, summary
from router.store.tables import Ask
from router.words import counted, listing


def adopt(desk: Desk, book: Rulebook) -> None:
    if not desk.recall("on-duty"):
        desk.remember("on-duty", holders=sorted(desk.directory.on_duty))
    old, desk.book = desk.book, book
    if any(old.files.get(name) != book.files.get(name) for name in ROSTERS):
        if not desk.recall("handover").get("until"):  # it was only for want of a roster
            desk.remember("handover")
        desk.timers.wake_by("housekeeping", "", desk.now)
    desk.posts_changed()
    summary.plan(desk)
    waiting = timer.data["contacts"] if (timer := desk.timers.get("newcomers")) else []
    desk.timers.set("newcomers", "", desk.now, contacts=[*waiting, *newcomers(old.contacts, book.contacts)])
    _follow_chases(desk, old)
    _report_lost_examples(desk, old.routing)
    _report_shortfalls(desk, old)
    authorising.recall_if_reworded(desk)


def _follow_chases(desk: Desk, book: Rulebook) -> None:
    old, new = book.routing, desk.book.routing
    if old.chase == new.chase and book.regions == desk.book.regions:
        return
    for name in old.chase.keys() - new.chase.keys():
        users = {rule.name for rule in old.rule if rule.acknowledge == name}
        heirs = [rule.acknowledge for rule in new.rule if rule.name in users and rule.acknowledge]
        heirs += sorted(new.chase, key=lambda key: (new.chase[key] != old.chase[name], -len(new.chase[key].steps)))
        for ask in desk.session.exec(select(Ask).where(Ask.chase == name, Ask.answered_by == "")) if heirs else ():
            ask.chase = heirs[0]
    for incident in {ask.incident for ask in overview.unanswered(desk)}:
        desk.timers.wake_by("chase", incident, desk.now)


def _report_lost_examples(desk: Desk, old: Routing) -> None:
    """They are what would have caught the next slip, or this one."""
    book, kept = desk.book, {example.name for example in desk.book.routing.example}
    if lost := [example for example in old.example if example.name not in kept]:
        with_them = replace(book, routing=book.routing.model_copy(update={"example": lost}), regions={})
        broken = [f'"{name}"' for _, name, found in run_examples(with_them) if found]
        text = f"The rules no longer do what these expected: {listing(broken)}." if broken else "They would still pass."
        title = f"An edit removed {counted(len(lost), 'example')} from the national rules"
        troubles.tell_duty_officer(desk, title, text, also_by=["sms"] * bool(broken), can_wait=not broken)


def _report_shortfalls(desk: Desk, old: Rulebook) -> None:
    """Only what the edit has brought. An empty post is a fault until it is filled."""
    channels = desk.settings.channels.configured()
    had, empty = set(shortfalls.of_posts(old, channels)), list(shortfalls.of_posts(desk.book, channels))
    known = desk.recall("shortfalls").get("lines", [])
    lines = [line for line in empty if line not in had or line in known]
    desk.remember("shortfalls", lines=lines)
    if set(lines) - set(known):
        troubles.forget(desk, "shortfalls")
        troubles.report(desk, "shortfalls", "An edit has left a post empty", "\n".join(lines))
    elif not lines:
        troubles.forget(desk, "shortfalls")
    had = set(shortfalls.of_contacts(old, channels))
    if lesser := [line for line in shortfalls.of_contacts(desk.book, channels) if line not in had]:
        troubles.tell_duty_officer(
            desk, "An edit has left contacts short of addresses", "\n".join(lesser[:50]), can_wait=True
        )
