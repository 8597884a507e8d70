"""National messages in Telegram: draft, choose zones, submit, authorise."""

import re
from datetime import time, timedelta

from router.bot.reply import Reply, number_in
from router.clock import next_at
from router.desk import Desk
from router.errors import Refused
from router.hazards.national.words import whole_status
from router.issuing import authorising
from router.messages.compose import zone_picture
from router.messages.maps import draw_png
from router.national import drafts, sequence, submission, zoning
from router.people.contacts import Contact
from router.rules.message_types import message_type
from router.store.tables import Draft
from router.vocabulary import Threat

_MARKS = {"land": "LAND", "marine": "marine", None: "none"}
_CHOICE = re.compile(r"\b(land|marine|none)\s*[:=]", re.I)


def _named(desk: Desk, words: str) -> tuple[Draft, str]:
    number, rest = [*words.split(maxsplit=1), "", ""][:2]
    return drafts.get(desk, number_in(number)), rest


def issue(desk: Desk, person: Contact, words: str) -> Reply:
    name, _, details = words.partition(" ")
    if not name:
        types = "\n".join(desk.book.national.message)
        return Reply(f"/issue TYPE [HAZARD:] DETAILS, with one of these types:\n{types}")
    hazard = ""
    if not message_type(desk.book.national, name).hazard:
        hazard, colon, details = details.partition(":")
        if not colon and not 0 < len(hazard.split()) < 3:
            raise Refused(f"Name the hazard first, like: /issue {name} Flood: what is happening")
    started = drafts.start(desk, name, person.id, hazard=hazard, details=details.strip(), from_status=True)
    return _shown(desk, person, started)


def read(desk: Desk, person: Contact, words: str) -> Reply:
    if words:
        return _shown(desk, person, _named(desk, words)[0])
    buttons = [[(f"{draft.id}. {draft.title}", f"draft {draft.id}")] for draft in drafts.pending(desk)[:20]]
    return Reply("Drafts:" if buttons else "There are no drafts.", buttons)


def _shown(desk: Desk, person: Contact, draft: Draft) -> Reply:
    count = authorising.recipients(desk, draft) if draft.state in drafts.PENDING else 0
    mark = "" if draft.status == "actual" else f"{draft.status.upper()} ONLY. "
    heading = f"{mark}Draft {draft.id} ({draft.state}){f', for {count} recipients' * bool(count)}"
    sealed, rows = f"{draft.id} {drafts.seal(draft)}", []
    if draft.state == "draft":
        alone = authorising.may_authorise(desk, draft, person.id)
        onward = (f"Issue now: send to {count}", f"authorise {sealed}")
        rows.append(
            [onward if alone else ("Submit to the controllers", f"submit {sealed}"), ("Discard", f"decline {draft.id}")]
        )
        rows += [[("Choose zones", f"zones {draft.id}")]] * zoning.takes_zones(desk, draft)
    elif authorising.may_authorise(desk, draft, person.id):
        rows.append(submission.request(desk, draft, count).buttons)
    return Reply(drafts.as_read(desk, draft, heading), rows)


def edit(desk: Desk, person: Contact, words: str) -> Reply:
    draft, text = _named(desk, words)
    drafts.edit(desk, draft, person.id, text)
    return _shown(desk, person, draft)


def instruct(desk: Desk, person: Contact, words: str) -> Reply:
    draft, action = _named(desk, words)
    drafts.edit(desk, draft, person.id, draft.text, action)
    return _shown(desk, person, draft)


def arrival(desk: Desk, person: Contact, words: str) -> Reply:
    """A time of day, which may have passed within the last six hours."""
    draft, typed = _named(desk, words)
    clock = re.fullmatch(r"([01]?\d|2[0-3])[:.]?([0-5]\d)", typed)
    if not clock and typed != "none":
        raise Refused(f"Give the local time, like: /from {draft.id} 14:30. Or none.")
    since, zone = desk.now - timedelta(hours=6), desk.settings.site.zone
    onset = next_at(time(int(clock[1]), int(clock[2])), since, zone) if clock else None
    zoning.set_period(desk, draft, person.id, onset, draft.until)
    return _shown(desk, person, draft)


def groups(desk: Desk, person: Contact, words: str) -> Reply:
    draft, typed = _named(desk, words)
    zoning.set_groups(desk, draft, person.id, zoning.groups_named(desk, typed))
    return _shown(desk, person, draft)


def zones(desk: Desk, person: Contact, words: str) -> Reply:
    """Typed, it gives the whole status. With no zones it offers buttons, for a Group if one is named."""
    draft, typed = _named(desk, words)
    if not zoning.takes_zones(desk, draft):
        raise drafts.misfit(desk, draft.type, draft.hazard, {})
    before, *choices = _CHOICE.split(typed)
    if not choices:
        return _map(desk, draft) if typed == "map" else _picker(desk, draft, typed)
    lists = dict.fromkeys(("land", "marine", "none"), "")
    for level, named in zip(choices[::2], choices[1::2], strict=True):
        lists[level.lower()] += f"{named},"
    if before.strip():
        raise Refused(f"Write it like: /zones {draft.id} land: Chatham Islands, TS10; marine: all")
    chosen, spared = zoning.zones_named(desk, lists["land"], lists["marine"]), zoning.zones_named(desk, lists["none"])
    chosen = chosen or sequence.reach_of(desk, draft).zones
    zoning.set_zones(desk, draft, person.id, {zone: level for zone, level in chosen.items() if zone not in spared})
    return _shown(desk, person, draft)


def pick(desk: Desk, person: Contact, words: str) -> Reply:
    """A press in the picker: "<draft> <zone or Group> <level> <the Group on show>"."""
    draft, rest = _named(desk, words)
    place, level, shown = [*rest.split(), "", "", ""][:3]
    levels: dict[str, Threat | None] = {"land": "land", "marine": "marine", "none": None, "only": None}
    if level not in levels:
        raise Refused(f"Use the buttons under /zones {draft.id}.")
    now, pressed = sequence.reach_of(desk, draft), zoning.zones_named(desk, place)
    if level == "only":
        chosen = dict.fromkeys(pressed, now.over(pressed) or now.top or "land")
    else:
        every = now.zones | dict.fromkeys(pressed, levels[level])
        chosen = {zone: threat for zone, threat in every.items() if threat}
    zoning.set_zones(desk, draft, person.id, chosen)
    return _picker(desk, draft, shown)


def _picker(desk: Desk, draft: Draft, typed: str) -> Reply:
    atlas, reach = desk.book.atlas, sequence.reach_of(desk, draft)
    group = next(iter(zoning.groups_named(desk, typed)), "")

    def row(label: str, place: str, covered: list[str]) -> list[list[tuple[str, str]]]:
        levels = {reach.zones.get(zone) for zone in covered}
        ticked = {level: "✓ " * (levels == {level}) for level in _MARKS}
        does = f"pick {draft.id} {place}"
        choices = [(f"{ticked[x]}{word}", f"{does} {x or 'none'} {group}".strip()) for x, word in _MARKS.items()]
        return [[(label, f"zones {draft.id} {group}".strip()), *choices]]

    if group:
        own = atlas.coast.of_groups([group])
        rows = row("Whole Group", group, own)
        rows += [line for zone in own if len(own) > 1 for line in row(atlas.coast.zones[zone].name, zone, [zone])]
        rows.append([("Only this Group", f"pick {draft.id} {group} only {group}"), ("All Groups", f"zones {draft.id}")])
    else:
        rows, cells = row("All coasts", "all", list(atlas.coast.zones)), []
        for key, name in atlas.names.items():
            levels = dict.fromkeys(_MARKS[reach.zones.get(zone)] for zone in atlas.coast.of_groups([key]))
            cells += [(f"{name}: {'/'.join(levels)}", f"zones {draft.id} {key}")] * bool(levels)
        rows += [cells[start : start + 2] for start in range(0, len(cells), 2)]
    rows.append([("Map", f"zones {draft.id} map"), ("Done: read it", f"draft {draft.id}")])
    text = f"Draft {draft.id}: {draft.title}\n{whole_status(reach, atlas)}\n\n{drafts.consequence(desk, draft)}"
    return Reply(text.strip(), rows, in_place=True)


def _map(desk: Desk, draft: Draft) -> Reply:
    picture = zone_picture(sequence.reach_of(desk, draft).zones)
    caption = f"Draft {draft.id}. Red: land and marine. Orange: beach and marine."
    return Reply(caption, picture=draw_png(picture, desk.book.atlas) if picture else b"")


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
    drafts.withdraw(desk, draft, person.id)
    return Reply(f"Draft {draft.id} is withdrawn.")
