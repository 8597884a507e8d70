"""The buttons and the map with which a draft's tsunami zones are chosen in Telegram."""

from router.bot.reply import Reply
from router.desk import Desk
from router.geography.atlas import Atlas
from router.hazards.national.reach import Reach
from router.hazards.national.words import whole_status
from router.messages.compose import zone_picture
from router.messages.maps import draw_png
from router.national import reading, sequence, zoning
from router.store.tables import Draft

_LABELS = {"land": "LAND", "marine": "marine", None: "none"}
_Row = list[tuple[str, str]]  # each button's label and command


def buttons_for(desk: Desk, draft: Draft, typed: str) -> Reply:
    """Returns the picker for the Group that was typed, or else for the whole country."""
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
    rows.append([("Only this Group", f"pick {draft.id} {group} only {group}"), ("All Groups", f"zones {draft.id}")])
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
        command = f"pick {draft.id} {place} {threat or 'none'} {group_on_show}"
        row.append((f"{tick}{label}", command.strip()))
    return row


def map_of(desk: Desk, draft: Draft) -> Reply:
    picture = zone_picture(sequence.reach_of(desk, draft).zones)
    caption = f"Draft {draft.id}. Red: land and marine. Orange: beach and marine."
    if not picture:
        return Reply(caption)
    return Reply(caption, picture=draw_png(picture, desk.book.atlas))
