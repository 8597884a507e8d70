"""What one edition of a national message says to the public, area by area."""

from dataclasses import replace

from router.desk import Desk
from router.geography import covering
from router.hazards.change import INFORMATION, MODERATE, SEVERE
from router.hazards.national.reach import THREATS, Reach
from router.national import drafts, public_words, sequence
from router.national.editions import Edition, Purpose
from router.national.public_cap import Part, Response
from router.store.tables import Draft
from router.vocabulary import Threat
from router.words import listing

ENDED = "This message is no longer in force."
_MOST_POINTS = 1000  # in each area
_RESPONSES: dict[Threat, Response] = {"land": Response.EVACUATE, "marine": Response.AVOID}


def title(edition: Edition) -> str:
    if edition.purpose is Purpose.ENDING:
        return f"{edition.draft.title}: Cancellation Message"
    return drafts.numbered(edition.draft)


def text(desk: Desk, edition: Edition) -> str:
    return ENDED if edition.purpose is Purpose.ENDING else public_words.description(desk, edition.draft)


def parts(desk: Desk, edition: Edition) -> list[Part]:
    """Returns a part for each instruction, so that no reader is given another place's."""
    draft = edition.draft
    reach = sequence.reach_of(desk, draft)
    found = []
    for threat in THREATS:
        zones = [zone for zone in desk.book.atlas.coast.zones if reach.zones.get(zone) == threat]
        if zones:
            found.append(_for_zones(desk, draft, reach, threat, zones))
    if reach.carried or not found:
        found.append(_for_groups(desk, draft, reach, reach.groups))
    if edition.purpose is Purpose.ENDING:
        return [_cleared(part, "") for part in found]
    if cancellation := public_words.cancellation(desk, draft):
        found = [replace(part, text=public_words.where_it_stands(desk, draft)) for part in found]
        part = _cleared(_for_groups(desk, draft, reach, cancellation.groups), cancellation.action)
        found.append(replace(part, title=f"Cancelled for {part.area}: {title(edition)}", text=cancellation.text))
    return found


def _cleared(part: Part, action: str) -> Part:
    return replace(part, action=action, severity=INFORMATION, response=Response.ALL_CLEAR, onset=None)


def _for_zones(desk: Desk, draft: Draft, reach: Reach, threat: Threat, zones: list[str]) -> Part:
    atlas = desk.book.atlas
    return Part(
        area="; ".join(f"{zone}: {atlas.coast.zones[zone].name}" for zone in zones),
        action=public_words.instruction(desk, draft, threat),
        severity=reach.severity if threat == reach.top else MODERATE,
        polygons=covering.of_places(atlas, tuple(zones), (), _MOST_POINTS),
        zones=zones,
        response=_RESPONSES[threat],
        onset=public_words.earliest_arrival(draft, reach, zones),
    )


def _for_groups(desk: Desk, draft: Draft, reach: Reach, named: list[str]) -> Part:
    atlas = desk.book.atlas
    groups = named or list(atlas.names)
    area = listing(map(atlas.title, groups))
    if not named:
        area = f"{desk.settings.site.ptwc_name.title()}: {area}"
    # A tsunami's all-clear must reach as far out to sea as its warning did.
    coast = tuple(atlas.coast.zones) if sequence.gives_status(desk, draft) else ()
    severity = MODERATE if reach.carried else draft.facts["severity"]
    return Part(
        area=area,
        action=public_words.instruction(desk, draft),
        severity=severity,
        polygons=covering.of_places(atlas, coast, tuple(groups), _MOST_POINTS),
        groups=groups,
        response=_response(draft, severity),
        onset=draft.onset,
    )


def _response(draft: Draft, severity: int) -> Response:
    if draft.facts["all_clear"]:
        # A media release is an all-clear only in that nobody is chased for it.
        stands_down = draft.facts.get("stands_down") or draft.facts["cancels"] or draft.follows
        return Response.ALL_CLEAR if stands_down else Response.NONE
    return Response.EXECUTE if severity == SEVERE else Response.MONITOR
