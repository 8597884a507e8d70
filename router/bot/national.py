"""Writing national messages in Telegram: starting a draft, and changing its words, times and places."""

import re
from datetime import timedelta

from router.bot import zone_picker
from router.bot.draft_views import shown, shown_afresh
from router.bot.draft_words import named, seal_and_rest, time_alone, time_and_rest
from router.bot.reply import Reply
from router.desk import Desk
from router.errors import Refused
from router.national import drafts, editing, review, sequence, starting, stock, zoning
from router.people.contacts import Contact
from router.rules.message_types import message_type
from router.store.tables import Draft
from router.vocabulary import Threat

_CHOICE = re.compile(r"\b(land|marine|none)\s*[:=]", re.I)
_MAY_HAVE_ARRIVED = timedelta(hours=6)


def issue(desk: Desk, person: Contact, words: str) -> Reply:
    """Starts a draft, or lists the types of message if none is named."""
    name, _, details = words.partition(" ")
    if not name:
        types = "\n".join(f"{each}: {kind.title}" for each, kind in desk.book.national.message.items())
        return Reply(f"/issue TYPE [HAZARD:] DETAILS, with one of these types:\n{types}")
    hazard = ""
    if not message_type(desk.book.national, name).hazard:
        hazard, colon, details = details.partition(":")
        is_only_a_hazard = len(hazard.split()) in (1, 2)
        if not colon and not is_only_a_hazard:
            raise Refused(f"Name the hazard first, like: /issue {name} Flood: what is happening")
    started = starting.start(desk, name, person.id, hazard=hazard, details=details.strip(), from_status=True)
    return shown(desk, person, started)


def update(desk: Desk, person: Contact, words: str) -> Reply:
    """Drafts the update of an issued message."""
    message, _ = named(desk, words)
    draft = starting.update(desk, message, person.id)
    news = f"This is only a draft of an update. Nothing has been sent, and message {message.id} still stands."
    return shown(desk, person, draft, news)


def cancel(desk: Desk, person: Contact, words: str) -> Reply:
    """Drafts the cancellation of an issued message."""
    message, _ = named(desk, words)
    if message.state in drafts.PENDING:
        raise Refused(f"Draft {message.id} has not been issued. To set it aside: /discard {message.id}")
    draft = starting.cancellation(desk, message, person.id)
    news = f"This is only a draft of a cancellation. Nothing has been sent, and message {message.id} still stands."
    return shown(desk, person, draft, news)


def edit(desk: Desk, person: Contact, words: str) -> Reply:
    draft, text = named(desk, words)
    editing.edit(desk, draft, person.id, text)
    return shown(desk, person, draft)


def instruct(desk: Desk, person: Contact, words: str) -> Reply:
    """Replaces what a draft says to do."""
    draft, action = named(desk, words)
    editing.edit(desk, draft, person.id, draft.text, action)
    return shown(desk, person, draft)


def refresh(desk: Desk, person: Contact, words: str) -> Reply:
    """Puts the agency's latest word in place of the one that a draft quotes."""
    draft, rest = named(desk, words)
    seal, _ = seal_and_rest(rest)
    if seal not in (None, drafts.seal(draft)):
        return shown_afresh(desk, person, draft)
    if draft.state in drafts.PENDING:
        review.review(desk, draft)
    editing.bring_up_to_date(desk, draft, person.id)
    return shown(desk, person, draft)


def arrival(desk: Desk, person: Contact, words: str) -> Reply:
    """Sets a draft's onset, or some zones' own arrival. The time of day may have passed within the last six hours."""
    draft, typed = named(desk, words)
    due, places = time_and_rest(desk, typed, desk.now - _MAY_HAVE_ARRIVED, f"/from {draft.id} 14:30")
    if places:
        editing.set_arrivals(desk, draft, person.id, dict.fromkeys(zoning.zones_named(desk, places), due))
    else:
        editing.set_period(desk, draft, person.id, due, draft.until)
    return shown(desk, person, draft)


def until(desk: Desk, person: Contact, words: str) -> Reply:
    """Sets when a draft ends. A time of day is the first such after it has begun."""
    draft, typed = named(desk, words)
    begun = max(desk.now, draft.onset or desk.now)
    ends = time_alone(desk, typed, begun, f"/until {draft.id} 18:00")
    editing.set_period(desk, draft, person.id, draft.onset, ends)
    return shown(desk, person, draft)


def next_update(desk: Desk, person: Contact, words: str) -> Reply:
    draft, typed = named(desk, words)
    due = time_alone(desk, typed, desk.now, f"/next {draft.id} 06:30")
    editing.set_next_update(desk, draft, person.id, due)
    return shown(desk, person, draft)


def groups(desk: Desk, person: Contact, words: str) -> Reply:
    draft, typed = named(desk, words)
    zoning.set_groups(desk, draft, person.id, zoning.groups_named(desk, typed))
    return shown(desk, person, draft)


def zones(desk: Desk, person: Contact, words: str) -> Reply:
    """Sets the whole status from typed zones. With no zones it offers buttons, for a Group if one is named."""
    draft, typed = named(desk, words)
    if not zoning.takes_zones(desk, draft):
        raise stock.misfit(desk, draft.type, draft.hazard, {})
    if typed == "map":
        return zone_picker.map_of(desk, draft)
    if not _CHOICE.search(typed):
        return zone_picker.buttons_for(desk, draft, typed)
    zoning.set_zones(desk, draft, person.id, _typed_zones(desk, draft, typed))
    return shown(desk, person, draft)


def _typed_zones(desk: Desk, draft: Draft, typed: str) -> dict[str, Threat]:
    """Reads the lists after "land:", "marine:" and "none:". The last, by itself, takes zones from the draft's."""
    before, *choices = _CHOICE.split(typed)
    if before.strip():
        raise Refused(f"Write it like: /zones {draft.id} land: Chatham Islands, TS10; marine: all")
    lists = {"land": "", "marine": "", "none": ""}
    for level, names in zip(choices[::2], choices[1::2], strict=True):
        lists[level.lower()] += f"{names},"
    chosen = zoning.zones_named(desk, lists["land"], lists["marine"])
    spared = zoning.zones_named(desk, lists["none"])
    if not chosen:
        chosen = sequence.reach_of(desk, draft).zones
    return {zone: threat for zone, threat in chosen.items() if zone not in spared}
