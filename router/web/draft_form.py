"""The form that changes a draft. It carries what it was opened with, so only what a person changed is ever saved."""

import json
from dataclasses import dataclass, field
from datetime import datetime

from router.desk import Desk
from router.hazards.national.reach import THREATS, Reach
from router.national import editing, sequence, zoning
from router.store.tables import Draft
from router.vocabulary import Threat
from router.web import time_fields
from router.web.access import Form
from router.words import clean, one_line

Fields = dict[str, str]  # by the field's name. The Groups are one field, of their ids in order with commas between.
_WORDS = ("text", "action")
_TIMES = ("onset", "until", "next_update")
_ZONE = "zone-"
_ARRIVAL = "arrival-"


@dataclass
class Filled:
    """What the form is to show."""

    opened: Fields  # the draft as it now stands
    values: Fields  # that, with the person's unsaved changes
    set_aside: Fields = field(default_factory=dict)  # their words, where the box must show somebody else's
    contested: list[str] = field(default_factory=list)  # the other fields that somebody else has also changed

    @property
    def is_unsaved(self) -> bool:
        return self.values != self.opened


def _lines(text: str) -> str:
    return clean(text.replace("\r\n", "\n").replace("\r", "\n"))


def fields_of(desk: Desk, draft: Draft) -> Fields:
    """Returns a draft as its form shows it."""
    local = desk.settings.site.zone
    reach = sequence.reach_of(desk, draft)
    arrivals = Reach(**draft.reach).arrivals
    fields = {"text": _lines(draft.text), "action": one_line(clean(draft.action))}
    fields["groups"] = ",".join(sorted(reach.groups))
    for name in _TIMES:
        fields[name] = time_fields.shown(getattr(draft, name), local)
    for zone in desk.book.atlas.coast.zones:
        fields[_ZONE + zone] = reach.zones.get(zone, "")
        fields[_ARRIVAL + zone] = time_fields.shown(arrivals.get(zone), local)
    return fields


def _sent(desk: Desk, form: Form) -> Fields:
    """Returns only the fields that the form has."""
    zones = desk.book.atlas.coast.zones
    fields = {}
    if "text" in form.data:
        fields["text"] = _lines(form.raw("text"))
    if "action" in form.data:
        fields["action"] = one_line(form.text("action"))
    if "names-groups" in form.data:
        fields["groups"] = ",".join(sorted(set(form.many("group"))))
    for name in (*_TIMES, *(_ARRIVAL + zone for zone in zones)):
        if name in form.data:
            fields[name] = time_fields.typed(form, name, desk.settings.site.zone)
    if any(name.startswith(_ZONE) for name in form.data):
        for zone in zones:
            threat = form.text(_ZONE + zone)
            fields[_ZONE + zone] = threat if threat in THREATS else ""
    return fields


def _opened_with(form: Form) -> Fields:
    """Returns nothing for a release's form, which does not say."""
    try:
        opened = json.loads(form.raw("opened"))
    except (ValueError, RecursionError):
        return {}
    if not isinstance(opened, dict):
        return {}
    return {name: value for name, value in opened.items() if isinstance(value, str)}


def changes_in(desk: Desk, draft: Draft, form: Form) -> Fields:
    """Returns what the person changed and the draft does not yet have."""
    now = fields_of(desk, draft)
    opened = _opened_with(form)
    changes = {}
    for name, value in _sent(desk, form).items():
        is_a_time = name in _TIMES
        if not opened and is_a_time and time_fields.wall_of(value) == time_fields.wall_of(now[name]):
            continue  # a release's form cannot say which of a repeated hour it showed
        if value not in (opened.get(name), now[name]):
            changes[name] = value
    return changes


def fresh(desk: Desk, draft: Draft) -> Filled:
    now = fields_of(desk, draft)
    return Filled(opened=now, values=dict(now))


def refilled(desk: Desk, draft: Draft, form: Form, *, is_stale: bool) -> Filled:
    """Returns the form after a refusal: the draft as it now stands, with what the person changed laid over it."""
    filled = fresh(desk, draft)
    opened = _opened_with(form) if is_stale else filled.opened
    for name in _WORDS:
        if form.text(f"aside-{name}"):
            filled.set_aside[name] = form.text(f"aside-{name}")

    for name, value in changes_in(desk, draft, form).items():
        now = filled.opened[name]
        if opened.get(name) == now:
            filled.values[name] = value
        elif name in _WORDS:
            filled.set_aside[name] = value
        elif name == "groups":
            filled.values[name] = _merged_groups(opened.get(name, ""), value, now)
            filled.contested.append(name)
        else:
            filled.contested.append(name)
            if name in opened:  # otherwise it may be only an old value, which must not be put back
                filled.values[name] = value
    return filled


def _merged_groups(opened: str, ticked: str, now: str) -> str:
    """Applies the person's ticks to the draft's new Groups. None is the whole country, which no merging may make."""
    before = set(opened.split(","))
    theirs = set(ticked.split(","))
    merged = (set(now.split(",")) - (before - theirs)) | (theirs - before)
    return ",".join(sorted(merged - {""})) or ticked or now


def save(desk: Desk, draft: Draft, person: str, changes: Fields) -> None:
    """Makes the changes. The zones follow the words, since they may change its type and with that its words."""

    def time_of(name: str, otherwise: datetime | None = None) -> datetime | None:
        if name not in changes:
            return otherwise
        return time_fields.parsed(changes[name], desk.settings.site.zone)

    if "text" in changes or "action" in changes:
        editing.edit(desk, draft, person, changes.get("text", draft.text), changes.get("action"))
    editing.set_period(desk, draft, person, time_of("onset", draft.onset), time_of("until", draft.until))
    if "groups" in changes:
        zoning.set_groups(desk, draft, person, zoning.groups_named(desk, changes["groups"]))
    if any(name.startswith(_ZONE) for name in changes):
        zoning.set_zones(desk, draft, person, _zones_in(desk, fields_of(desk, draft) | changes))

    # After "Expected from", which takes the agency's times away from the zones.
    arrivals = {name.removeprefix(_ARRIVAL): time_of(name) for name in changes if name.startswith(_ARRIVAL)}
    if arrivals:
        editing.set_arrivals(desk, draft, person, arrivals)
    editing.set_next_update(desk, draft, person, time_of("next_update", draft.next_update))


def _zones_in(desk: Desk, fields: Fields) -> dict[str, Threat]:
    zones = {}
    for zone in desk.book.atlas.coast.zones:
        threat = fields[_ZONE + zone]
        if threat in THREATS:
            zones[zone] = threat
    return zones
