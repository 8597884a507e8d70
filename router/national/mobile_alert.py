"""Text and shapes for a person to copy into the Emergency Mobile Alert system. The router sends no such alert."""

import json
import re
from dataclasses import dataclass
from datetime import datetime

from router.clock import show
from router.desk import Desk, addressing
from router.geography import covering
from router.hazards.national import words
from router.hazards.national.reach import THREATS, Reach, rank
from router.messages.notice import Notice, Section
from router.national import drafts, public_words, sequence, subjects
from router.national.public_cap import polygon_text
from router.rules.message_types import type_facts
from router.store.tables import Draft
from router.vocabulary import PUBLIC_FEED, Threat
from router.words import listing, sentence

MOST_CHARACTERS = 930  # unconfirmed, as is the next
MOST_POINTS = 1000
CAUTIONS = (
    "The router sends no Emergency Mobile Alert. A person must decide on one, and enter it in that system.",
    f"The limits of {MOST_CHARACTERS} characters and {MOST_POINTS:,} points are unconfirmed.",
    "The zones and boundaries are approximate, and are not evacuation zones. A shape takes in some ground beyond them.",
)
_LONGEST_PLACE = 300  # characters
# A stop after a short or capitalised word may be that of "St. Kilda" or "e.g.", so the text is never cut there.
_SAFE_CUT = re.compile(r"(?<=[a-z]{5}[.!?])(?<![A-Z][a-z]{5}\.)(?=\s+[A-ZĀĒĪŌŪ])|(?<=[^\s:,;])(?=\n\n)")


@dataclass(frozen=True)
class Alert:
    """One alert, for the places that share an instruction."""

    headline: str
    text: str
    left_out: str  # the end of the message, where there was no room for it
    threat: Threat | None
    zones: tuple[str, ...]
    groups: tuple[str, ...]


def is_worth_considering(desk: Desk, draft: Draft) -> bool:
    """Returns whether it is a threat to land or a warning, of a kind that the public may be told of."""
    if draft.status == "test" or not _is_for_the_public(desk, draft):
        return False
    facts = draft.facts if draft.issued else type_facts(desk.book.national, draft.type, draft.hazard)
    if facts["all_clear"]:
        return False
    kind = desk.book.national.message.get(draft.type)
    floods_land = bool(kind and kind.land_threat) or sequence.reach_of(desk, draft).top == "land"
    return floods_land or facts.get("class") == "warning"


def _is_for_the_public(desk: Desk, draft: Draft) -> bool:
    """An exercise, or a draft, is judged as the real message would be."""
    if draft.issued and draft.status == "actual":
        return draft.public
    kind = desk.book.national.message.get(draft.type)
    if not (kind and kind.public):
        return False
    facts = {
        **drafts.facts_of(desk, draft),
        **type_facts(desk.book.national, draft.type, draft.hazard),
        "status": "actual",
    }
    return not desk.book.forbids(facts, frozenset(), PUBLIC_FEED)


def warnings(draft: Draft) -> list[str]:
    """Returns each reason why it must not go to the public's phones as it is."""
    found = []
    if not draft.issued:
        found.append("NOT ISSUED. No controller has authorised these words.")
    if draft.followed:
        found.append("REPLACED. A later message has taken the place of this one. Do not send it.")
    if draft.status != "actual":
        found.append(f"{draft.status.upper()} ONLY. Do not send it to the public.")
    return found


def alerts(desk: Desk, draft: Draft) -> list[Alert]:
    """Returns one for each threat of a tsunami, or else one in all. There are none if it is not worth considering."""
    if not is_worth_considering(desk, draft):
        return []
    reach = sequence.reach_of(desk, draft)
    found = []
    for threat in THREATS:
        zones = [zone for zone in desk.book.atlas.coast.zones if reach.zones.get(zone) == threat]
        if zones:
            found.append(_for_zones(desk, draft, reach, threat, zones))
    return found or [_for_groups(desk, draft, reach)]


def _for_zones(desk: Desk, draft: Draft, reach: Reach, threat: Threat, zones: list[str]) -> Alert:
    action = public_words.instruction(desk, draft, threat)
    where = f"{words.LABELS[threat]}: {_coasts(desk, zones)}."
    when = _timed(desk, "First waves from", public_words.earliest_arrival(draft, reach, zones))
    # A holding message's own words are about another quake, whose threat is not yet known.
    details = "" if reach.carried else draft.text
    fitted, left_out = _fitted(_opening(desk, draft, action, where, when), details)
    headline = _marked(draft, f"{draft.hazard}: {words.LABELS[threat]}".upper())
    return Alert(headline, fitted, left_out, threat, tuple(zones), ())


def _for_groups(desk: Desk, draft: Draft, reach: Reach) -> Alert:
    atlas = desk.book.atlas
    place = listing(map(atlas.title, reach.groups)) or f"all of {desk.settings.site.ptwc_name.title()}"
    action = public_words.instruction(desk, draft)
    names = subjects.named_in(desk, draft.hazard, draft.text)
    subject = f" ({names[0]})" if names else ""
    where = f"{draft.hazard} warning{subject} for {place}."
    opening = _opening(desk, draft, action, where, _timed(desk, "Expected from", draft.onset))
    fitted, left_out = _fitted(opening, draft.text)
    headline = f"{draft.hazard} warning"
    if names:
        headline += f" - {names[0]}"
    elif 0 < len(reach.groups) <= 2:
        headline += f" - {place}"
    return Alert(_marked(draft, headline.upper()), fitted, left_out, None, (), tuple(reach.groups or atlas.names))


def _coasts(desk: Desk, zones: list[str]) -> str:
    atlas = desk.book.atlas
    if len(zones) == len(atlas.coast.zones):
        return "all coasts"
    by_name = ", ".join(atlas.coast.zones[zone].name for zone in zones)
    if len(by_name) <= _LONGEST_PLACE:
        return by_name
    return f"the coasts of {words.by_group(zones, atlas)}"


def _timed(desk: Desk, label: str, at: datetime | None) -> str:
    return f"{label} {show(at, desk.settings.site.zone)}." if at else ""


def _marked(draft: Draft, said: str) -> str:
    return said if draft.status == "actual" else f"{draft.status.upper()} ONLY. {said}"


def _opening(desk: Desk, draft: Draft, action: str, where: str, when: str) -> str:
    """Returns what is never left out: what to do, where, when, and who says so."""
    said = (sentence(action), where, when, _timed(desk, "Until", draft.until), f"From {desk.settings.site.name}.")
    return _marked(draft, " ".join(filter(None, said)))


def _fitted(opening: str, details: str) -> tuple[str, str]:
    """Returns the opening with as many whole sentences as there is room for, and then the rest."""
    room = MOST_CHARACTERS - len(opening) - len("\n\n")
    cuts = [cut.start() for cut in _SAFE_CUT.finditer(details)] + [len(details)]
    end = max((cut for cut in cuts if cut <= room), default=0)
    return f"{opening}\n\n{details[:end]}".strip(), details[end:].strip()


def with_shapes(desk: Desk, draft: Draft) -> list[tuple[Alert, tuple[covering.Ring, ...]]]:
    """Returns each alert with the rings that cover its area. They share the limit on points."""
    found = alerts(desk, draft)
    atlas = desk.book.atlas
    return [(each, covering.of_places(atlas, each.zones, each.groups, MOST_POINTS // len(found))) for each in found]


def _to_copy(alert: Alert) -> str:
    lines = [f"Headline: {alert.headline}", f"Text ({len(alert.text)} of {MOST_CHARACTERS} characters):", alert.text]
    if alert.left_out:
        lines += ["", "(There was no room for the end of the message. Check that nothing vital is missing.)"]
    return "\n".join(lines)


def as_text(desk: Desk, draft: Draft, *, polygons: bool = False) -> str:
    """Returns the words to copy. With `polygons` the shapes follow in CAP's form, which is too long for a chat."""
    if not is_worth_considering(desk, draft):
        return f"Message {draft.id} is not a public warning or a threat to land, so no mobile alert is offered for it."
    blocks = [*warnings(draft), *(_to_copy(alert) for alert in alerts(desk, draft)), " ".join(CAUTIONS)]
    if polygons:
        for alert, rings in with_shapes(desk, draft):
            blocks.append("\n".join([f"Polygons for {alert.headline}, one to a line:", *map(polygon_text, rings)]))
    return "\n\n".join(blocks)


def as_geojson(desk: Desk, draft: Draft, threat: str = "") -> str:
    """Returns a feature for each polygon, with the words of its alert. With `threat`, it has only that alert's."""
    features = []
    for alert, rings in with_shapes(desk, draft):
        if threat and alert.threat != threat:
            continue
        properties = {"headline": alert.headline, "text": alert.text, "threat": alert.threat}
        for ring in rings:
            geometry = {"type": "Polygon", "coordinates": [ring]}
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    cautions = [*warnings(draft), *CAUTIONS]
    return json.dumps({"type": "FeatureCollection", "cautions": cautions, "features": features}, ensure_ascii=False)


def prompt_desk(desk: Desk, draft: Draft) -> None:
    """Asks the duty officers to consider one, when a message just issued first warrants it, widens or rises.

    No shape is worked out here, since the message itself waits for this transaction.
    """
    if not is_worth_considering(desk, draft) or not _is_news(desk, draft):
        return
    blocks = [f"This is for message {draft.id}, {drafts.numbered(draft)}.", as_text(desk, draft)]
    path = f"/national/{draft.id}/mobile-alert"
    if desk.settings.public_url:
        blocks.insert(1, f"The map and the shapes: {desk.settings.public_url}{path}")
    else:
        blocks.insert(1, f"The map and the shapes are in the console, at {path}")
    title = "Consider an Emergency Mobile Alert"
    notice = Notice(title=title, sections=[Section(text="\n\n".join(blocks))], status=draft.status)
    desk.log("notice", f"{title} for message {draft.id}.", incident=draft.incident)
    for officer in desk.directory.duty_officers:
        addressing.send(desk, officer, notice, ["chat", "email"], "mobile-alert", "high")


def _is_news(desk: Desk, draft: Draft) -> bool:
    before = sequence.earlier(desk, draft)
    if not before or not is_worth_considering(desk, before):
        return True
    now = sequence.reach_of(desk, draft)
    was = sequence.reach_of(desk, before)
    if now.zones:
        return any(rank(threat) > rank(was.zones.get(zone)) for zone, threat in now.zones.items())
    every_group = desk.book.atlas.names
    widens = not set(now.groups or every_group) <= set(was.groups or every_group)
    return widens or (now.severity, now.level) > (was.severity, was.level)
