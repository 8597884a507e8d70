"""PTWC's messages about one event, in the same incident as GeoNet's view of the quake."""

from datetime import datetime, timedelta

from router.bulletin import Bulletin, Facts
from router.geography.atlas import Atlas
from router.incidents.incident import INFORMATION, MODERATE, SEVERE, Change, Ledger, view_of
from router.incidents.quakes import same_quake, source_facts
from router.vocabulary import BANDS


def _rank(band: object) -> int:
    return BANDS.index(band) if isinstance(band, str) else 0


def follow_tsunami(message: Bulletin, ledger: Ledger, atlas: Atlas, source: str) -> Change | None:
    if ledger.find(message, message.id):
        return None
    event = f"ptwc:{message.series}"
    incident = (
        (ledger.find(message, event) if message.series else None)
        or same_quake(ledger, message, "ptwc")
        or same_quake(ledger, message, "geonet")
        or ledger.create("quake", source, message)
    )
    for key in (message.id, event) if message.series else (message.id,):
        ledger.link(message, key, incident)

    before = incident.state.get("ptwc", {})
    latest = Bulletin.model_validate(before["bulletin"]) if before else None
    missed = latest is not None and latest.issued > message.issued
    kind, band = message.facts["kind"], message.facts["home_band"]
    # A row leaves the table once its wave is due, so the earliest is remembered.
    arrivals = [str(at) for at in (message.facts["arrival"], before.get("arrival")) if at]
    passed = [at for at in arrivals if datetime.fromisoformat(at) <= message.issued]
    arrival = min(passed) if passed else next(iter(arrivals), None)
    hours = (datetime.fromisoformat(arrival) - message.issued).total_seconds() / 3600 if arrival else None
    facts: Facts = {
        **source_facts(message, atlas),
        "arrival": arrival,
        "hours_to_arrival": None if hours is None else round(max(hours, 0), 3),
        "first_threat": kind == "threat" and not before.get("threat"),
        "band_rose": _rank(band) > before.get("highest", 0),
        "final": kind == "final",
        "superseded": missed,
    }
    told = message.with_facts(**facts)
    if magnitude := message.number("magnitude"):
        told = told.model_copy(update={"area": f"M{magnitude:.1f}, {message.area}"})

    severity = SEVERE if message.facts["home_threatened"] else MODERATE if kind == "threat" else INFORMATION
    state = {"threat": before.get("threat") or kind == "threat", "highest": max(before.get("highest", 0), _rank(band))}
    if missed:
        incident.state = incident.state | {"ptwc": before | state}
    else:
        state |= {"bulletin": message.model_dump(mode="json"), "arrival": arrival}
        incident.state = incident.state | {"ptwc": state}
        incident.title = ": ".join(filter(None, (told.headline, told.area)))
        incident.severity = max(severity, incident.severity if "geonet" in incident.state else INFORMATION)
        ends = message.issued + timedelta(hours=24 if kind == "threat" else 3)
        incident.open, incident.ends = True, max(ends, incident.ends or ends) if "geonet" in incident.state else ends

    change = "new" if not latest else "raised" if facts["band_rose"] else "revised"
    lead = "This earlier message was missed, and later ones replace it." if missed else ""
    view = view_of(told, None, change, severity=severity, lead=lead, eased=kind == "final" and not missed)
    return Change(incident=incident.id, topic=message.id if missed else "tsunami", bulletins=[told], views=[view])
