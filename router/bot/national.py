"""National messages in Telegram: draft, choose zones, submit, authorise."""

import re
from datetime import time, timedelta

from router.bot import zone_picker
from router.bot.reply import Reply, number_in
from router.clock import next_at
from router.desk import Desk
from router.errors import Refused
from router.issuing import authorising, forms, requests
from router.national import drafts, editing, reading, sequence, starting, stock, submission, zoning
from router.people.contacts import Contact
from router.rules.message_types import message_type
from router.store.tables import Draft
from router.vocabulary import Threat

_THREAT_OF_BUTTON: dict[str, Threat | None] = {"land": "land", "marine": "marine", "none": None}
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])[:.]?([0-5]\d)")
_CHOICE = re.compile(r"\b(land|marine|none)\s*[:=]", re.I)


def _named(desk: Desk, words: str) -> tuple[Draft, str]:
    """Returns the draft whose number is the first word, and the rest of the words."""
    number, rest = _padded(words.split(maxsplit=1), 2)
    return drafts.get(desk, number_in(number)), rest


def _padded(words: list[str], count: int) -> list[str]:
    """Returns exactly so many words, with an empty one for each that is missing."""
    return (words + [""] * count)[:count]


def issue(desk: Desk, person: Contact, words: str) -> Reply:
    """Starts a draft, or lists the types of message if none is named."""
    name, _, details = words.partition(" ")
    if not name:
        types = "\n".join(desk.book.national.message)
        return Reply(f"/issue TYPE [HAZARD:] DETAILS, with one of these types:\n{types}")
    hazard = ""
    if not message_type(desk.book.national, name).hazard:
        hazard, colon, details = details.partition(":")
        is_only_a_hazard = len(hazard.split()) in (1, 2)
        if not colon and not is_only_a_hazard:
            raise Refused(f"Name the hazard first, like: /issue {name} Flood: what is happening")
    started = starting.start(desk, name, person.id, hazard=hazard, details=details.strip(), from_status=True)
    return _shown(desk, person, started)


def read(desk: Desk, person: Contact, words: str) -> Reply:
    """Shows a draft, or offers a button for each if none is named."""
    if words:
        draft, _ = _named(desk, words)
        return _shown(desk, person, draft)
    pending = drafts.pending(desk)[:20]
    if not pending:
        return Reply("There are no drafts.")
    return Reply("Drafts:", [[(f"{draft.id}. {draft.title}", f"draft {draft.id}")] for draft in pending])


def _shown(desk: Desk, person: Contact, draft: Draft) -> Reply:
    """Returns a draft as it is read, with buttons for what this person may do with it."""
    count = forms.recipients(desk, draft) if draft.state in drafts.PENDING else 0
    heading = f"Draft {draft.id} ({draft.state})"
    if draft.status != "actual":
        heading = f"{draft.status.upper()} ONLY. {heading}"
    if count:
        heading += f", for {count} recipients"
    rows = []
    if draft.state == "draft":
        rows = _drafting_buttons(desk, person, draft, count)
    elif authorising.may_authorise(desk, draft, person.id):
        rows = [requests.buttons(draft, count)]
    return Reply(reading.as_read(desk, draft, heading), rows)


def _drafting_buttons(desk: Desk, person: Contact, draft: Draft, recipients: int) -> list[list[tuple[str, str]]]:
    sealed = f"{draft.id} {drafts.seal(draft)}"
    if authorising.may_authorise(desk, draft, person.id):
        onward = (f"Issue now: send to {recipients}", f"authorise {sealed}")
    else:
        onward = ("Submit to the controllers", f"submit {sealed}")
    rows = [[onward, ("Discard", f"decline {draft.id}")]]
    if zoning.takes_zones(desk, draft):
        rows.append([("Choose zones", f"zones {draft.id}")])
    return rows


def edit(desk: Desk, person: Contact, words: str) -> Reply:
    draft, text = _named(desk, words)
    editing.edit(desk, draft, person.id, text)
    return _shown(desk, person, draft)


def instruct(desk: Desk, person: Contact, words: str) -> Reply:
    """Replaces what a draft says to do."""
    draft, action = _named(desk, words)
    editing.edit(desk, draft, person.id, draft.text, action)
    return _shown(desk, person, draft)


def arrival(desk: Desk, person: Contact, words: str) -> Reply:
    """Sets a draft's onset to a time of day, which may have passed within the last six hours."""
    draft, typed = _named(desk, words)
    if typed == "none":
        onset = None
    elif clock := _TIME_OF_DAY.fullmatch(typed):
        time_of_day = time(int(clock[1]), int(clock[2]))
        onset = next_at(time_of_day, desk.now - timedelta(hours=6), desk.settings.site.zone)
    else:
        raise Refused(f"Give the local time, like: /from {draft.id} 14:30. Or none.")
    editing.set_period(desk, draft, person.id, onset, draft.until)
    return _shown(desk, person, draft)


def groups(desk: Desk, person: Contact, words: str) -> Reply:
    draft, typed = _named(desk, words)
    zoning.set_groups(desk, draft, person.id, zoning.groups_named(desk, typed))
    return _shown(desk, person, draft)


def zones(desk: Desk, person: Contact, words: str) -> Reply:
    """Sets the whole status from typed zones. With no zones it offers buttons, for a Group if one is named."""
    draft, typed = _named(desk, words)
    if not zoning.takes_zones(desk, draft):
        raise stock.misfit(desk, draft.type, draft.hazard, {})
    if typed == "map":
        return zone_picker.map_of(desk, draft)
    if not _CHOICE.search(typed):
        return zone_picker.buttons_for(desk, draft, typed)
    zoning.set_zones(desk, draft, person.id, _typed_zones(desk, draft, typed))
    return _shown(desk, person, draft)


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


def pick(desk: Desk, person: Contact, words: str) -> Reply:
    """Obeys a press in the picker, which sends "<draft> <zone or Group> <level> <the Group on show>"."""
    draft, rest = _named(desk, words)
    place, level, group_on_show = _padded(rest.split(), 3)
    if level != "only" and level not in _THREAT_OF_BUTTON:
        raise Refused(f"Use the buttons under /zones {draft.id}.")
    reach = sequence.reach_of(desk, draft)
    pressed = zoning.zones_named(desk, place)
    if level == "only":
        chosen = dict.fromkeys(pressed, reach.over(pressed) or reach.top or "land")
    else:
        threats = reach.zones | dict.fromkeys(pressed, _THREAT_OF_BUTTON[level])
        chosen = {zone: threat for zone, threat in threats.items() if threat}
    zoning.set_zones(desk, draft, person.id, chosen)
    return zone_picker.buttons_for(desk, draft, group_on_show)


def submit(desk: Desk, person: Contact, words: str) -> Reply:
    draft, seal = _named(desk, words)
    if draft.state == "draft" and seal != drafts.seal(draft):  # a revised magnitude rewrites an untouched draft
        again = _shown(desk, person, draft)
        return Reply(f"It has changed since you read it.\n\n{again.text}", again.buttons)
    authorising.submit(desk, draft, person.id)
    return Reply(f"Draft {draft.id} is with the controllers, who are being phoned.")


def authorise(desk: Desk, person: Contact, words: str) -> Reply:
    draft, seal = _named(desk, words)
    return Reply(authorising.authorise(desk, draft, person.id, seal))


def decline(desk: Desk, person: Contact, words: str) -> Reply:
    draft, _ = _named(desk, words)
    submission.discard(desk, draft, person.id)
    return Reply(f"Draft {draft.id} is withdrawn.")
