"""One incident for each volcano, joining the level list and the bulletins; and one for each run of ash advisories."""

import re
from datetime import datetime, timedelta

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.geography.shapes import distance_km
from router.geography.volcanoes import volcanoes_named
from router.incidents.incident import (
    INFORMATION,
    MINOR,
    MODERATE,
    SEVERE,
    Change,
    Ledger,
    direction,
    or_nowhere,
    view_of,
)

ERUPTING = 3
_LEVELS = (
    "no unrest", "minor unrest", "moderate to heightened unrest",
    "minor eruption", "moderate eruption", "major eruption",
)  # fmt: skip
_SEVERITY = (INFORMATION, MINOR, MODERATE, SEVERE, SEVERE, SEVERE)
_ERUPTION = re.compile(r"\berupt", re.I)
_LEVEL_UNCHANGED = re.compile(r"\b(remains?|stays?|unchanged)\b", re.I)


def _subject(bulletin: Bulletin, ledger: Ledger, atlas: Atlas) -> str | None:
    """Auckland and Taupō are places too, so of several named it is the one whose level is nearest the bulletin's."""

    def apart(volcano: str) -> float:
        incident = ledger.find(bulletin, f"volcano:{volcano}")
        return abs(float(incident.state["level"] if incident else 0) - (bulletin.number("level") or 0))

    named = volcanoes_named(bulletin.area or bulletin.headline, atlas.volcanoes)
    known = [volcano for volcano in named if ledger.find(bulletin, f"volcano:{volcano}")]
    return min(named, key=apart) if known else next(iter(named), None)


def follow_volcano(bulletin: Bulletin, ledger: Ledger, atlas: Atlas, source: str) -> Change | None:
    listed = bulletin.facts["kind"] == "level"
    if not listed and ledger.find(bulletin, bulletin.id):
        return None
    known = bulletin.series if bulletin.series in atlas.volcanoes else None
    known = known or _subject(bulletin, ledger, atlas)
    volcano = atlas.volcanoes.get(known or "")
    key = f"volcano:{known or bulletin.series or bulletin.id}"
    incident = ledger.find(bulletin, key) or ledger.create("volcano", source, bulletin)
    for link in (key,) if listed else (key, bulletin.id):
        ledger.link(bulletin, link, incident)

    before, level = incident.state.get("level"), int(bulletin.number("level") or 0)
    outdated = not listed and incident.state and bulletin.issued < datetime.fromisoformat(incident.state["since"])
    if outdated and before is not None and not (incident.state["baseline"] and level > before):
        level = before  # written before the latest change, which it must not undo
    if before is not None and not listed and _LEVEL_UNCHANGED.search(bulletin.headline):
        level = max(level, before)  # likewise, though published just after it
    change = direction(before, level)
    if change == "new" and not listed and _LEVEL_UNCHANGED.search(bulletin.headline):
        change = "revised"
    if level != before:
        since, baseline = bulletin.issued.isoformat(), listed and before is None
        incident.state = {"volcano": known, "level": level, "since": since, "baseline": baseline}

    name = volcano.name if volcano else bulletin.area or "Unrecognised volcano"
    incident.title = f"{name}: Volcanic Alert Level {level}, {_LEVELS[level]}"
    incident.severity, incident.open = _SEVERITY[level], level > 0
    incident.ends = None if volcano else bulletin.issued + timedelta(days=2)
    if listed and level == before:
        return None

    facts: Facts = {
        "volcano": known or bulletin.series or None,
        "level": level,
        "previous_level": before,
        "unplaced": not volcano,
        "mentions_eruption": not listed and bool(_ERUPTION.search(bulletin.headline)),
    }
    told = bulletin.with_facts(**facts).model_copy(
        update={
            "headline": incident.title,
            "area": name,
            "text": bulletin.text if listed else f"{bulletin.headline}\n\n{bulletin.text}".strip(),
            "point": (volcano.longitude, volcano.latitude) if volcano else None,
        }
    )
    lead = f"{change.title()} from level {before} to level {level}." if change in ("raised", "lowered") else ""
    if change == "revised":
        lead = "New bulletin. The level is unchanged."
    groups = volcano.groups if volcano else []
    views = [
        view_of(told, group, change, lead=lead, severity=incident.severity, eased=level < ERUPTING <= (before or 0))
        for group in or_nowhere(groups)
    ]
    return Change(incident=incident.id, topic="volcano", bulletins=[told], views=views, affected=groups)


def follow_ash(advisory: Bulletin, ledger: Ledger, atlas: Atlas, source: str) -> Change | None:
    if ledger.find(advisory, advisory.id):
        return None
    key = f"ash:{advisory.series}"
    incident = ledger.find(advisory, key)
    if not incident or not incident.open:
        incident = ledger.create("ash", source, advisory)
    for link in (key, advisory.id):
        ledger.link(advisory, link, incident)
    if incident.state and advisory.issued < datetime.fromisoformat(incident.state["issued"]):
        return Change(incident=incident.id, topic="ash", bulletins=[advisory], views=[])

    known = _home_volcano(advisory, atlas)
    reached = {*(atlas.volcanoes[known].groups if known else ()), *atlas.touched_by(advisory)}
    earlier = incident.state.get("groups", [])
    at_home = bool(known) or advisory.area.lower() == "new zealand"
    told = advisory.with_facts(volcano=known, home_volcano=at_home, concerns_home=at_home or bool(reached or earlier))
    views = [
        view_of(told, group, "revised" if group in earlier else "new", severity=MODERATE)
        if group in reached
        else view_of(told, group, "revised", lead=f"This advisory shows no ash over {atlas.title(group)}.")
        for group in atlas.names
        if group in reached or group in earlier
    ]
    affected = [group for group in atlas.names if group in reached]
    incident.state = {"issued": advisory.issued.isoformat(), "groups": affected}
    incident.title, incident.severity = advisory.headline, MODERATE if reached else INFORMATION
    incident.open = bool(reached or at_home) and not advisory.facts["final"]
    incident.ends = advisory.issued + timedelta(hours=24)
    views = views or [view_of(told, None, "new")]
    return Change(incident=incident.id, topic="ash", bulletins=[told], views=views, affected=affected)


def _home_volcano(advisory: Bulletin, atlas: Atlas) -> str | None:
    named = next(iter(volcanoes_named(advisory.series, atlas.volcanoes)), None)
    if not advisory.point:
        return named
    away = {key: distance_km(advisory.point, (v.longitude, v.latitude)) for key, v in atlas.volcanoes.items()}
    if named and away[named] < 300:  # the name alone could be another country's
        return named
    return min((key for key in away if away[key] < 30), key=away.__getitem__, default=None)
