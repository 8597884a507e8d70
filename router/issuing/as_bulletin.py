"""A draft as the bulletin that would be issued."""

from typing import Any

from router.bulletin import Bulletin, Facts
from router.desk import Desk
from router.hazards.national.hazard import gist
from router.hazards.national.reach import Particulars, Previous, Reach
from router.hazards.national.times import aerodrome_validity
from router.hazards.national.words import where
from router.national import news, partial, sequence, text
from router.rules.message_types import message_type, severity_of, type_facts
from router.store.tables import Draft


def as_bulletin(desk: Desk, draft: Draft) -> Bulletin:
    draft = partial.as_issued(desk, draft)
    reach = text.timed_reach(desk, draft)
    before = sequence.earlier(desk, draft)
    number = _number_after(before) if sequence.gives_status(desk, draft) else None
    facts = _facts(desk, draft, reach, before.facts if before else {}, number)
    others = sequence.left_standing(desk, draft)
    about = Particulars(
        reach=reach,
        before=text.timed_reach(desk, before) if before else None,
        previous=_previous(desk, before, draft) if before else None,
        text=draft.text,
        public_text=text.public_text(desk, draft),
        floods=_floods_up_to(desk, before) if before and number else [],
        gist=gist(draft.details),
        others=[sequence.described(desk, message) for message in others],
        others_groups=_groups_of(desk, others),
        onset=draft.onset,
        until=draft.until,
        next_update=draft.next_update,
    )
    return Bulletin(
        id=f"national-{draft.id}",
        series=str(facts["series"]),
        product="national-message",
        agency=desk.settings.site.name,
        issued=desk.now,
        status=draft.status,
        headline=f"{draft.title} #{number}" if number else draft.title,
        area=where(reach, list(desk.book.atlas.coast.zones), desk.book.atlas),
        text=text.body(desk, draft),
        instruction=draft.action,
        facts=facts,
        detail=about.model_dump(mode="json"),
        raw=text.exact_text(desk, draft).encode(),
    )


def _previous(desk: Desk, before: Draft, draft: Draft) -> Previous:
    return Previous(
        type=before.type,
        instruction=before.action,
        has_new_words=news.has_new_words(desk, draft, before),
        has_worse_facts=news.has_worse_facts(draft, before),
        issued=before.issued,
        onset=before.onset,
        until=before.until,
        other_event=draft.event is not None and draft.event != before.event,
    )


def _groups_of(desk: Desk, messages: list[Draft]) -> list[str]:
    groups: list[str] = []
    for message in messages:
        groups += message.reach.get("groups") or desk.book.atlas.names
    return list(dict.fromkeys(groups))


def _number_after(before: Draft | None) -> int:
    if not before:
        return 1
    return int(before.facts.get("number", 1)) + 1  # the first release did not number its messages


def _floods_up_to(desk: Desk, before: Draft) -> list[list[str]]:
    """Returns the zones that each earlier message put under a threat to land."""
    zones = sequence.reach_of(desk, before).zones
    under_land_threat = [zone for zone, threat in zones.items() if threat == "land"]
    return [*before.facts.get("floods", []), under_land_threat]


def _facts(desk: Desk, draft: Draft, reach: Reach, earlier: dict[str, Any], number: int | None) -> Facts:
    kind = message_type(desk.book.national, draft.type)
    start = reach.first_arrival if reach.zones else draft.onset
    land_number = earlier.get("land_number", 0)
    if kind.land_threat or earlier.get("land_threat"):
        land_number += 1
    return {
        **type_facts(desk.book.national, draft.type, draft.hazard),
        "about": draft.about or None,
        "broadcast": kind.public and draft.status == "actual",
        "severity": max(reach.severity, severity_of(kind)),
        "series": earlier.get("series", draft.id),
        "number": number,
        "valid": aerodrome_validity(start, desk.now, draft.until),
        # These are for a type that floods land by some other hazard. A tsunami's are worked out for each place.
        "land_threat": kind.land_threat,
        "land_number": land_number,
        "previous_land_threat": earlier.get("land_threat"),
        "previous_land_number": earlier.get("land_number"),
        "previous_valid": earlier.get("valid"),
    }
