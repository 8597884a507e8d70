"""Every hazard, and handing each bulletin to its own."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from router.bulletin import Bulletin
from router.hazards.change import Change
from router.hazards.hazard import Batch, Hazard, Scene, Taken
from router.hazards.incident import Incident
from router.hazards.national.hazard import National
from router.hazards.outlook.hazard import Outlook
from router.hazards.quake.hazard import Quake
from router.hazards.standalone.hazard import Standalone
from router.hazards.tsunami.hazard import Tsunami
from router.hazards.volcano.ash import Ash
from router.hazards.volcano.hazard import Volcano
from router.hazards.weather.hazard import Weather

_FOLLOWS_LISTINGS = Weather()
# The first to claim a bulletin has it, and the last claims anything.
HAZARDS: tuple[Hazard[Any], ...] = (
    _FOLLOWS_LISTINGS,
    Quake(),
    Tsunami(),
    Volcano(),
    Ash(),
    National(),
    Outlook(),
    Standalone(),
)
PRODUCTS = (*(product for hazard in HAZARDS for product in hazard.products), "router-notice")


def hazard_for(bulletin: Bulletin) -> Hazard[Any]:
    return next(hazard for hazard in HAZARDS if hazard.claims(bulletin))


def hazard_of(change: Change) -> Hazard[Any]:
    return hazard_for(change.bulletins[0])


def hazards_in(incident: Incident) -> list[Hazard[Any]]:
    return [hazard for hazard in HAZARDS if hazard.name in incident.state]


def track(batch: Batch, scene: Scene) -> Iterator[Taken]:
    """Hands each bulletin to its hazard, oldest first, and yields the changes.

    A feed's listing goes to the hazard that follows CAP, with all of its alerts together.
    """
    bulletins = sorted(batch.bulletins, key=lambda bulletin: (bulletin.format == "cap", bulletin.issued))
    runs = [(hazard, list(run)) for hazard, run in groupby(bulletins, key=hazard_for)]
    has_alerts = any(bulletin.format == "cap" for bulletin in bulletins)
    if batch.listed is not None and not has_alerts:
        runs.append((_FOLLOWS_LISTINGS, []))
    for hazard, run in runs:
        yield from hazard.take(replace(batch, bulletins=run), scene)


def as_it_stands(incident: Incident, scene: Scene) -> list[Change]:
    """Returns what one incident has in force, the most severe first."""
    changes = []
    for hazard in hazards_in(incident):
        changes += hazard.as_it_stands(incident, scene)
    return sorted(changes, key=lambda change: -change.severity)


def in_force(scene: Scene) -> list[Change]:
    """Returns all that is in force. Drills come last; otherwise the most severe come first, and then the soonest."""
    changes = []
    for incident in scene.ledger.current(scene.now):
        changes += as_it_stands(incident, scene)
    return sorted(changes, key=_listing_order)


def _listing_order(change: Change) -> tuple[bool, int, float]:
    bulletin = change.bulletins[0]
    is_drill = bulletin.status != "actual"
    start = (bulletin.onset or bulletin.issued).timestamp()
    if bulletin.expires:
        return is_drill, -change.severity, start
    return is_drill, -change.severity, -start  # of things that have simply happened, the latest comes first
