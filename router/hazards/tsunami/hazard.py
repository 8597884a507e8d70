"""PTWC's messages about one event, in the same incident as GeoNet's view of the quake."""

from dataclasses import replace
from datetime import datetime, timedelta

from router.authority import Authority
from router.bulletin import Bulletin, Facts
from router.clock import show
from router.geography.atlas import Atlas
from router.hazards import facts
from router.hazards.change import INFORMATION, MODERATE, SEVERE, Change, View, view_of
from router.hazards.facts import Kind
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident, Ledger
from router.hazards.quake.hazard import Quake
from router.hazards.quake.matching import same_quake, source_facts
from router.hazards.tsunami.state import NAME, TsunamiState, latest_message
from router.vocabulary import BANDS

_QUAKE = Quake()
_MUCH_LARGER = 0.3


def _rank(message: Bulletin) -> int:
    band = message.facts["home_band"]
    return BANDS.index(band) if isinstance(band, str) else 0


class Tsunami(OneAtATime[TsunamiState]):
    name, family = NAME, _QUAKE.family
    state_type = TsunamiState
    products = ("tsunami-message",)
    facts = {
        **facts.each(facts.NUMBER, "magnitude", "depth_km", "km_from_coast", "hours_to_arrival", "number"),
        **facts.each(facts.FLAG, "pacific", "final", "first_threat", "band_rose", "superseded", "home_threatened"),
        "kind": Kind(("threat", "final", "information", "supplement", "test")),
        "home_band": Kind(BANDS),
        "arrival": facts.TEXT,
    }

    def _folder(self, message: Bulletin, source: str, ledger: Ledger) -> Incident:
        event = f"ptwc:{message.series}"
        incident = (
            (ledger.find(message, event) if message.series else None)
            or same_quake(ledger, message, latest_message)
            or same_quake(ledger, message, _QUAKE.solution)
            or ledger.create(self.family, source, message, message.onset)
        )
        for key in (message.id, event) if message.series else (message.id,):
            ledger.link(message, key, incident)
        return incident

    def follow(self, message: Bulletin, source: str, scene: Scene) -> Change | None:
        if scene.ledger.find(message, message.id):
            return None
        incident = self._folder(message, source, scene.ledger)
        before = self.state(incident)
        known = before or TsunamiState(latest=message)
        missed, threat = known.latest.issued > message.issued, message.facts["kind"] == "threat"
        arrival, rose = _first_arrival(message, known.arrival), _rank(message) > known.highest
        told = _described(message, arrival, scene.atlas).with_facts(
            first_threat=threat and not known.threat, band_rose=rose, superseded=missed
        )
        state = known.model_copy(
            update={"threat": known.threat or threat, "highest": max(known.highest, _rank(message))}
        )
        if missed:
            self.keep(incident, state)
            lead = "This earlier message was missed, and later ones replace it."
            view = view_of(
                told, None, "raised" if rose else "revised", severity=_severity(told), lead=lead, matter=told.id
            )
            return Change(incident=incident.id, topic=message.id, bulletins=[told], views=[view])

        self.keep(incident, state.model_copy(update={"latest": message, "arrival": arrival}))
        felt = _QUAKE.state(incident) is not None
        incident.title = ": ".join(filter(None, (told.headline, told.area)))
        incident.severity = max(_severity(told), incident.severity if felt else INFORMATION)
        ends = message.issued + timedelta(hours=24 if threat else 3)
        incident.open, incident.ends = True, max(ends, incident.ends or ends) if felt else ends
        change = self._change(incident, told, "new" if not before else "raised" if rose else "revised")
        change.views[0].before = _standing(before.latest) if before else None
        return change

    def _change(self, incident: Incident, told: Bulletin, change: str) -> Change:
        view = view_of(told, None, change, severity=_severity(told), matter=self.name, now=_standing(told))
        view.eased = told.facts["kind"] == "final"
        return Change(incident=incident.id, topic=self.name, bulletins=[told], views=[view])

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        state = self.state(incident)
        return [self._change(incident, _described(state.latest, state.arrival, scene.atlas), "new")] if state else []

    def is_worse(self, now: Standing, told: Standing | None, at: datetime) -> bool:
        if told is None:
            return False
        growth = (round(value - told.amounts.get(name, value), 1) for name, value in now.amounts.items())
        return now.rank > told.rank or max(growth, default=0) >= _MUCH_LARGER

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        summary, arrival = _summary(bulletin, site), bulletin.facts.get("arrival")
        return replace(
            super().words(view, bulletin, site),
            advice="Information only, not an official warning. Assess it.",
            summary=summary,
            tag="",  # its own title says where in the series it is
            chat_characters=0 if summary else 3000,
            details=summary,
            arrival=datetime.fromisoformat(arrival) if isinstance(arrival, str) else None,
            symbol=("quake", f"{bulletin.number('magnitude') or 0:.1f}"),
        )


def _first_arrival(message: Bulletin, known: str | None) -> str | None:
    """A row leaves the table once its wave is due, so the earliest is remembered."""
    arrivals = [str(at) for at in (message.facts["arrival"], known) if at]
    passed = [at for at in arrivals if datetime.fromisoformat(at) <= message.issued]
    return min(passed) if passed else next(iter(arrivals), None)


def _described(message: Bulletin, arrival: str | None, atlas: Atlas) -> Bulletin:
    hours = (datetime.fromisoformat(arrival) - message.issued).total_seconds() / 3600 if arrival else None
    known: Facts = {
        **source_facts(message, atlas),
        "arrival": arrival,
        "hours_to_arrival": None if hours is None else round(max(hours, 0), 3),
        "final": message.facts["kind"] == "final",
    }
    magnitude = message.number("magnitude")
    area = f"M{magnitude:.1f}, {message.area}" if magnitude else message.area
    return message.with_facts(**known).model_copy(update={"area": area})


def _severity(message: Bulletin) -> int:
    return (
        SEVERE if message.facts["home_threatened"] else MODERATE if message.facts["kind"] == "threat" else INFORMATION
    )


def _standing(message: Bulletin) -> Standing:
    band, magnitude = message.facts["home_band"], message.number("magnitude")
    return Standing(
        group=None,
        edge=not message.facts["home_threatened"],
        hazard="tsunami",
        level=band if isinstance(band, str) else None,
        rank=_rank(message),
        start=message.issued,
        amounts={"magnitude": magnitude} if magnitude else {},
        bulletin=message.id,
    )


def _summary(message: Bulletin, site: Authority) -> str:
    if message.status != "actual":
        return ""
    home, band, arrival = site.ptwc_name.title(), message.facts["home_band"], message.facts["arrival"]
    if message.facts["kind"] == "final":
        return "PTWC's last message on this event."
    if not message.facts["home_threatened"]:
        return f"{home}: {'under 0.3 m' if band else 'no waves forecast'}."
    eta = f", from {show(datetime.fromisoformat(str(arrival)), site.zone)}" if arrival else ""
    return f"{home}: {f'{band} m' if band else 'hazardous waves possible'}{eta}."
