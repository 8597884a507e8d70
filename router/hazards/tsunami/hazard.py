"""PTWC's messages about one event, in the same incident as GeoNet's view of the quake."""

import math
import re
from dataclasses import replace
from datetime import datetime, timedelta

from router.bulletin import Bulletin, Facts, digest
from router.clock import show, show_move, show_span
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards import facts
from router.hazards.change import INFORMATION, MODERATE, SEVERE, Change, View, view_of
from router.hazards.facts import Kind
from router.hazards.hazard import OneAtATime, Scene, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident, Ledger
from router.hazards.quake.hazard import Quake
from router.hazards.quake.matching import same_quake, source_facts
from router.hazards.tsunami.alarm import alarm_of, band_for, band_of, has_grown
from router.hazards.tsunami.state import NAME, Gauge, Outlook, TsunamiState, latest_message
from router.hazards.tsunami.words import summary
from router.vocabulary import BANDS, Threat

_QUAKE = Quake()
_GAUGE_KM = 60  # from a Group's land: PTWC gives positions to a tenth of a degree, and islands are not all in a Group
_JUST_PAST = timedelta(seconds=5)
_THREATS: tuple[Threat | None, ...] = (None, "marine", "land", "land")  # by band


class Tsunami(OneAtATime[TsunamiState]):
    name, family = NAME, _QUAKE.family
    state_type = TsunamiState
    products = ("tsunami-message",)
    facts = {
        **facts.each(facts.NUMBER, "magnitude", "depth_km", "km_from_coast", "hours_to_arrival", "number"),
        **facts.each(facts.FLAG, "pacific", "final", "first_threat", "band_rose", "superseded", "home_threatened"),
        **facts.each(facts.FLAG, "volcanic", "home_clear"),
        "kind": Kind(("threat", "final", "information", "supplement", "test")),
        "home_band": Kind(BANDS),
        "measured_m": facts.NUMBER,
        "arrival": facts.TEXT,
    }

    def _folder(self, message: Bulletin, source: str, ledger: Ledger) -> Incident:
        event = f"ptwc:{message.series}"
        incident = (
            (ledger.find(message, event) if message.series else None)
            or same_quake(ledger, message, latest_message)
            or same_quake(ledger, message, _QUAKE.solution)
            or self._same_eruption(ledger, message)
            or ledger.create(self.family, source, message, message.onset)
        )
        for key in (message.id, event) if message.series else (message.id,):
            ledger.link(message, key, incident)
        return incident

    def _same_eruption(self, ledger: Ledger, message: Bulletin) -> Incident | None:
        """A volcano's messages may give no time or place to match on."""
        for incident in ledger.open(self.family) if message.facts.get("volcanic") else ():
            if (other := latest_message(incident)) and other.facts.get("volcanic") and other.status == message.status:
                return incident
        return None

    def follow(self, message: Bulletin, source: str, scene: Scene) -> Change | None:
        if scene.ledger.find(message, message.id):
            return None
        incident = self._folder(message, source, scene.ledger)
        before, (message, gauge) = self.state(incident), _at_home(message, scene.atlas)
        known, threat = before or TsunamiState(latest=message), message.facts["kind"] == "threat"
        if (name := _name(message)) in known.read:
            return Change(incident=incident.id, topic=self.name, bulletins=[message], views=[])
        state = known.model_copy(
            update={
                "threat": known.threat or threat,
                "highest": max(known.highest, band_of(message)),
                "threatened": known.threatened or message.facts["home_threatened"],
                "measured": max(filter(None, (known.measured, gauge)), key=lambda each: each.metres, default=None),
                "read": [*known.read, name],
            }
        )
        missed, rose = known.latest.issued > message.issued, band_of(message) > known.highest
        current = state.model_copy(update={"latest": message, "arrival": _first_arrival(message, known.arrival)})
        told = _described(current, scene).with_facts(
            first_threat=threat and not known.threat, band_rose=rose and before is not None, superseded=missed
        )
        if missed:
            self.keep(incident, state)
            lead = "This earlier message was missed, and later ones replace it."
            view = view_of(
                told, None, "raised" if rose else "revised", severity=_severity(told), lead=lead, matter=told.id
            )
            return Change(incident=incident.id, topic=message.id, bulletins=[told], views=[view])
        self.keep(incident, _counting_down(current, scene))
        felt = _QUAKE.state(incident) is not None
        incident.title = ": ".join(filter(None, (told.headline, told.area)))
        incident.severity = max(_severity(told), incident.severity if felt else INFORMATION)
        ends = message.issued + timedelta(hours=24 if threat else 3)
        incident.open, incident.ends = True, max(ends, incident.ends or ends) if felt else ends
        change = self._change(incident, told, "new" if not before else "raised" if rose else "revised")
        change.views[0].before = _standing(before.latest) if before else None
        if known.arrival and current.arrival and current.arrival < known.arrival:
            now, was = (datetime.fromisoformat(at) for at in (current.arrival, known.arrival))
            change.views[0].lead = f"The first wave is now due at {show_move(now, was, scene.site.zone)}."
        return change

    def _change(self, incident: Incident, told: Bulletin, change: str) -> Change:
        view = view_of(told, None, change, severity=_severity(told), matter=self.name, now=_standing(told))
        view.eased, view.alarm = told.facts["kind"] == "final", alarm_of(incident)
        return Change(incident=incident.id, topic=self.name, bulletins=[told], views=[view])

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        return [self._change(incident, _described(state, scene), "new")] if (state := self.state(incident)) else []

    def next_review(self, incident: Incident, now: datetime) -> datetime | None:
        state = self.state(incident)
        return min(filter(None, (incident.ends, state.review if state else None)), default=None)

    def review(self, incident: Incident, scene: Scene) -> list[Change]:
        """The hours to the first wave run on the clock, not on PTWC's next message."""
        super().review(incident, scene)
        state = self.state(incident)
        if not (incident.open and state and state.judged and state.review and state.review <= scene.now):
            return []
        self.keep(incident, _counting_down(state, scene))
        change = self._change(incident, _described(state, scene), "revised")
        view, left = change.views[0], _hours(state, scene.now) or 0
        view.by_clock, view.backdated = {"hours_to_arrival": _hours(state, state.judged)}, True
        view.lead = f"No new message. The first wave is due in {show_span(timedelta(hours=left))} or less."
        return [change]

    def is_worse(self, now: Standing, told: Standing | None, at: datetime) -> bool:
        return told is not None and (now.rank > told.rank or has_grown(now, told))

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        said, arrival = summary(bulletin, site), bulletin.facts.get("arrival")
        band = max(band_of(bulletin), band_for(bulletin.number("measured_m") or 0))
        cause, number = re.sub(r"^(M[\d.]+),", r"\1 earthquake,", bulletin.area), bulletin.number("number")
        return replace(
            super().words(view, bulletin, site),
            advice="Information only, not an official warning. Assess it.",
            summary=said,
            tag="WAVES NEARER" * bool(view.by_clock),  # otherwise its own title says where in the series it is
            chat_characters=0 if said else 3000,
            details=f"The Pacific Tsunami Warning Center's message{f' {number:.0f}' if number else ''} says: {said}",
            source=", ".join(filter(None, (cause, show(bulletin.onset, site.zone) if bulletin.onset else ""))),
            arrival=datetime.fromisoformat(arrival) if isinstance(arrival, str) else None,
            threat=None if bulletin.facts["kind"] == "final" else _THREATS[band],
            drafts_as="Tsunami",
            symbol=("volcano", "")
            if bulletin.facts.get("volcanic")
            else ("quake", f"{bulletin.number('magnitude') or 0:.1f}"),
        )


def _name(message: Bulletin) -> str:
    """The same whichever way it came, and different if it is sent again corrected."""
    said = [message.facts.get(fact) for fact in ("number", "kind", "magnitude", "home_band", "home_threatened")]
    return digest(f"{message.issued} {said} {message.detail}")[:8]


def _at_home(message: Bulletin, atlas: Atlas) -> tuple[Bulletin, Gauge | None]:
    """The message with only the highest of our own gauges, and that gauge."""
    outlook = Outlook(**message.detail)
    by_height = sorted(outlook.gauges, key=lambda gauge: -gauge.metres)
    gauge = next((each for each in by_height if min(atlas.distances_km(each.point).values()) <= _GAUGE_KM), None)
    outlook.gauges = [gauge] if gauge else []
    away = min(atlas.distances_km(message.point).values()) if message.point and outlook.within_km else math.inf
    if away <= (outlook.within_km or 0) and not message.facts["home_band"]:
        message = message.with_facts(home_threatened=True)
    return message.model_copy(update={"detail": outlook.model_dump(mode="json", exclude_defaults=True)}), gauge


def _first_arrival(message: Bulletin, known: str | None) -> str | None:
    """A row leaves the table once its wave is due, so the earliest is remembered."""
    arrivals = [str(at) for at in (message.facts["arrival"], known) if at]
    passed = [at for at in arrivals if datetime.fromisoformat(at) <= message.issued]
    return min(passed) if passed else next(iter(arrivals), None)


def _hours(state: TsunamiState, now: datetime) -> float | None:
    left = datetime.fromisoformat(state.arrival) - max(now, state.latest.issued) if state.arrival else None
    return None if left is None else round(max(left.total_seconds() / 3600, 0), 3)


def _counting_down(state: TsunamiState, scene: Scene) -> TsunamiState:
    arrival = datetime.fromisoformat(state.arrival) if state.arrival and state.latest.facts["kind"] != "final" else None
    moments = [arrival - timedelta(hours=hours) + _JUST_PAST for hours in scene.countdown] if arrival else []
    review = min((at for at in moments if at > scene.now), default=None)
    return state.model_copy(update={"judged": scene.now, "review": review})


def _described(state: TsunamiState, scene: Scene) -> Bulletin:
    message, gauge = state.latest, state.measured
    outlook, final = Outlook(**message.detail), message.facts["kind"] == "final"
    only_informs = message.facts["kind"] == "information" and not outlook.pending
    ruled_out = outlook.no_threat or only_informs or outlook.within_km or message.facts["home_band"] == BANDS[0]
    quiet = not (message.facts["home_threatened"] or (gauge and band_for(gauge.metres)))
    known: Facts = {
        **source_facts(message, scene.atlas),
        "arrival": state.arrival,
        "hours_to_arrival": _hours(state, scene.now),
        "final": final,
        "measured_m": gauge.metres if gauge else None,
        "gauge": gauge.name if gauge else None,
        "home_clear": quiet and (not state.threatened if final else bool(ruled_out)),
    }
    magnitude = message.number("magnitude")
    source = f"M{magnitude:.1f}" if magnitude else "Volcanic source" * bool(message.facts.get("volcanic"))
    return message.with_facts(**known).model_copy(update={"area": ", ".join(filter(None, (source, message.area)))})


def _severity(message: Bulletin) -> int:
    measured = band_for(message.number("measured_m") or 0) and message.facts["kind"] != "final"
    if message.facts["home_threatened"] or measured:
        return SEVERE
    return MODERATE if message.facts["kind"] == "threat" else INFORMATION


def _standing(message: Bulletin) -> Standing:
    band, magnitude = message.facts["home_band"], message.number("magnitude")
    return Standing(
        group=None,
        edge=_severity(message) < SEVERE,
        hazard="tsunami",
        level=band if isinstance(band, str) else None,
        rank=band_of(message),
        start=message.issued,
        amounts={"magnitude": magnitude} if magnitude else {},
        bulletin=message.id,
    )
