"""The buttons and the map with which a draft's tsunami zones are chosen in Telegram."""

from router.bot.draft_words import named, sealed
from router.bot.reply import Reply
from router.desk import Desk
from router.errors import Refused
from router.geography.atlas import Atlas
from router.hazards.national.reach import Reach
from router.hazards.national.words import whole_status
from router.messages.compose import zone_picture
from router.messages.maps import draw_png
from router.national import drafts, lifecycle, reading, sequence, zoning
from router.national.lifecycle import DraftStep
from router.people.contacts import Contact
from router.store.states import DraftState
from router.store.tables import Draft
from router.vocabulary import Threat

_LABELS = {"land": "LAND", "marine": "marine", None: "none"}
_THREAT_OF_BUTTON: dict[str, Threat | None] = {"land": "land", "marine": "marine", "none": None}
_SEAL_MARK = "#"
_SAME_AS_THE_PLACE = "="  # a Group's id twice over, and the seal, might not fit in a button's 64 bytes
_Row = list[tuple[str, str]]  # each button's label and command


def pick(desk: Desk, person: Contact, words: str) -> Reply:
    """Obeys "<draft> <zone or Group> <level> <the Group on show> #<seal>". A release's buttons have no seal."""
    draft, rest = named(desk, words)
    choice, _, seal = rest.partition(_SEAL_MARK)
    place, level, group_on_show = [*choice.split(), "", "", ""][:3]
    if level != "only" and level not in _THREAT_OF_BUTTON:
        raise Refused(f"Use the buttons under /zones {draft.id}.")
    if group_on_show == _SAME_AS_THE_PLACE:
        group_on_show = place
    if draft.state is DraftState.SUBMITTED:
        return _with_the_controllers(draft)

    # Somebody who works alone on a draft may press again before the buttons have been redrawn.
    if seal and seal != drafts.seal(draft) and draft.authors != [person.id]:
        reply = buttons_for(desk, draft, group_on_show)
        reply.text = f"THAT PRESS DID NOTHING: the draft has changed. This is how it stands.\n\n{reply.text}"
        return reply
    zoning.set_zones(desk, draft, person.id, _after_press(desk, draft, place, level))
    return buttons_for(desk, draft, group_on_show)


def _after_press(desk: Desk, draft: Draft, place: str, level: str) -> dict[str, Threat]:
    reach = sequence.reach_of(desk, draft)
    pressed = zoning.zones_named(desk, place)
    if level == "only":
        return dict.fromkeys(pressed, reach.over(pressed) or reach.top or "land")
    threats = reach.zones | dict.fromkeys(pressed, _THREAT_OF_BUTTON[level])
    return {zone: threat for zone, threat in threats.items() if threat}


def _with_the_controllers(draft: Draft) -> Reply:
    text = f"Draft {draft.id} is with the controllers, so its zones have not been changed. Take it back to change them."
    return Reply(text, [[("Read it", f"draft {draft.id}"), ("Take back", f"takeback {sealed(draft)}")]])


def _press(draft: Draft, place: str, level: str, group_on_show: str) -> str:
    on_show = _SAME_AS_THE_PLACE if group_on_show == place else group_on_show
    return " ".join(filter(None, (f"pick {draft.id}", place, level, on_show, _SEAL_MARK + drafts.seal(draft))))


def buttons_for(desk: Desk, draft: Draft, typed: str) -> Reply:
    """Returns the picker for the Group that was typed, or else for the whole country."""
    lifecycle.require(draft, DraftStep.EDIT)
    if draft.state is DraftState.SUBMITTED:
        return _with_the_controllers(draft)
    atlas = desk.book.atlas
    reach = sequence.reach_of(desk, draft)
    groups = zoning.groups_named(desk, typed)
    rows = _group_rows(atlas, draft, reach, groups[0]) if groups else _country_rows(atlas, draft, reach)
    rows.append([("Map", f"zones {draft.id} map"), ("Done: read it", f"draft {draft.id}")])
    text = f"Draft {draft.id}: {draft.title}\n{whole_status(reach, atlas)}\n\n{reading.consequence(desk, draft)}"
    return Reply(text.strip(), rows, in_place=True)


def _group_rows(atlas: Atlas, draft: Draft, reach: Reach, group: str) -> list[_Row]:
    zones = atlas.coast.of_groups([group])
    rows = [_threat_row(draft, reach, "Whole Group", group, zones, group)]
    if len(zones) > 1:
        for zone in zones:
            rows.append(_threat_row(draft, reach, atlas.coast.zones[zone].name, zone, [zone], group))
    rows.append([("Only this Group", _press(draft, group, "only", group)), ("All Groups", f"zones {draft.id}")])
    return rows


def _country_rows(atlas: Atlas, draft: Draft, reach: Reach) -> list[_Row]:
    """Returns a row for all coasts, then a button for each Group that has a coast, two to a row."""
    rows = [_threat_row(draft, reach, "All coasts", "all", list(atlas.coast.zones), "")]
    buttons = []
    for group, name in atlas.names.items():
        labels = dict.fromkeys(_LABELS[reach.zones.get(zone)] for zone in atlas.coast.of_groups([group]))
        if labels:
            buttons.append((f"{name}: {'/'.join(labels)}", f"zones {draft.id} {group}"))
    for start in range(0, len(buttons), 2):
        rows.append(buttons[start : start + 2])
    return rows


def _threat_row(draft: Draft, reach: Reach, name: str, place: str, zones: list[str], group_on_show: str) -> _Row:
    """Returns a place's name and a button for each threat, with a tick on the one that all its zones are under."""
    threats = {reach.zones.get(zone) for zone in zones}
    row = [(name, f"zones {draft.id} {group_on_show}".strip())]
    for threat, label in _LABELS.items():
        tick = "✓ " if threats == {threat} else ""
        row.append((f"{tick}{label}", _press(draft, place, threat or "none", group_on_show)))
    return row


def map_of(desk: Desk, draft: Draft) -> Reply:
    picture = zone_picture(sequence.reach_of(desk, draft).zones)
    caption = f"Draft {draft.id}. Red: land and marine. Orange: beach and marine."
    if not picture:
        return Reply(caption)
    return Reply(caption, picture=draw_png(picture, desk.book.atlas))
