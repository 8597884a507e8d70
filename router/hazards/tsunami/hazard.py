"""PTWC's messages about one event, in the same incident as GeoNet's view of the quake."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from router.bulletin import Bulletin, digest
from router.clock import show_move, show_span
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards import facts
from router.hazards.change import Change, View, view_of
from router.hazards.facts import Kind
from router.hazards.hazard import OneAtATime, Origin, Scene, Shape, Symbol, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident, Ledger
from router.hazards.quake.hazard import Quake
from router.hazards.quake.matching import same_quake
from router.hazards.quake.words import quake_symbol
from router.hazards.tsunami.alarm import alarm_of, band_for, band_of, has_grown, is_much_higher
from router.hazards.tsunami.countdown import first_arrival, hours_to_arrival, with_next_review, zone_arrivals
from router.hazards.tsunami.home import (
    described,
    for_home,
    gauges_newly_reached,
    heights_with,
    severity_of,
    standing_of,
)
from router.hazards.tsunami.state import NAME, Gauge, Outlook, TsunamiState, latest_message
from router.hazards.tsunami.words import cause, quotation, rises_elsewhere, sea_level_news, summary
from router.vocabulary import BANDS, Threat

_QUAKE = Quake()
_NEWS = "sea_level_news"  # in a message's detail: what is new of our own gauges
_THREATS: tuple[Threat | None, ...] = (None, "marine", "land", "land")  # by band


class Tsunami(OneAtATime[TsunamiState]):
    name = NAME
    family = _QUAKE.family
    state_type = TsunamiState
    products = ("tsunami-message",)
    facts = {
        **facts.each(facts.NUMBER, "magnitude", "depth_km", "km_from_coast", "hours_to_arrival", "number"),
        **facts.each(facts.FLAG, "pacific", "final", "first_threat", "band_rose", "superseded", "home_threatened"),
        **facts.each(facts.FLAG, "volcanic", "home_clear", "forecast_unread", "sea_level_rose", "new_gauge"),
        "kind": Kind(("threat", "final", "information", "supplement", "test")),
        "home_band": Kind(BANDS),
        "measured_m": facts.NUMBER,
        "arrival": facts.TEXT,
    }
    national_words = ("tsunami",)

    def follow(self, message: Bulletin, source: str, scene: Scene) -> Change | None:
        if scene.ledger.find(message, message.id):
            return None
        incident = self._file(message, source, scene.ledger)
        before = self.state(incident)
        newly_reached = gauges_newly_reached(message, before, scene.atlas)
        heights = heights_with(message, before, scene.atlas)
        message, gauge = for_home(message, scene.atlas)
        known = before or TsunamiState(latest=message)
        gauge_rose = any(is_much_higher(heights[name], metres) for name, metres in known.heights.items())
        if _fingerprint(message) in known.read and not (newly_reached or gauge_rose):
            return Change(incident=incident.id, topic=self.name, bulletins=[message], views=[])

        totals = _with_totals_from(message, gauge, known)
        totals.heights = heights
        totals.gauges_reached = [*known.gauges_reached, *(each.name for each in newly_reached)]
        state = totals.model_copy(update={"latest": message, "arrival": first_arrival(message, known.arrival)})
        state.arrivals = zone_arrivals(message, known.arrivals)
        missed = known.latest.issued > message.issued
        rose = band_of(message) > known.highest
        measured = state.measured.metres if state.measured else 0
        sea_level_rose = is_much_higher(measured, known.measured_as_news)
        if sea_level_rose and state.measured:
            state.measured_as_news = measured
            state.gauge_as_news = state.measured.name
        told = described(state, scene).with_facts(
            first_threat=_is_threat(message) and not known.threat,
            band_rose=rose and before is not None,
            sea_level_rose=sea_level_rose or gauge_rose,
            superseded=missed,
            new_gauge=bool(newly_reached),
        )
        is_only_first_reading = not before and len(newly_reached) == 1
        news = "" if is_only_first_reading else sea_level_news(known, state.measured, newly_reached)
        news = " ".join(filter(None, (news, rises_elsewhere(known, state))))
        if news:
            told = told.model_copy(update={"detail": told.detail | {_NEWS: news}})
        kind_of_change = "raised" if rose else "revised"
        if missed:
            self.keep(incident, totals)
            return _missed_change(incident, told, kind_of_change)

        self.keep(incident, with_next_review(state, scene))
        _update_incident(incident, told)
        if not before:
            return self._change(incident, told, "new")
        change = self._change(incident, told, kind_of_change)
        change.views[0].before = standing_of(before.latest)
        change.views[0].lead = _lead_if_sooner(before, state, scene.site)
        return change

    def _file(self, message: Bulletin, source: str, ledger: Ledger) -> Incident:
        """Links the message to the incident of its event, which is created if need be, and returns that."""
        event = f"ptwc:{message.series}"
        incident = ledger.find(message, event) if message.series else None
        if not incident:
            incident = self._same_event(message, ledger)
        if not incident:
            incident = ledger.create(self.family, source, message, message.onset)
        ledger.link(message, message.id, incident)
        if message.series:
            ledger.link(message, event, incident)
        return incident

    def _same_event(self, message: Bulletin, ledger: Ledger) -> Incident | None:
        return (
            same_quake(ledger, message, latest_message)
            or same_quake(ledger, message, _QUAKE.solution)
            or self._same_eruption(message, ledger)
        )

    def _same_eruption(self, message: Bulletin, ledger: Ledger) -> Incident | None:
        """Returns any open incident of a volcanic source, since its messages may give no time or place to match on."""
        if not message.facts.get("volcanic"):
            return None
        for incident in ledger.open(self.family):
            other = latest_message(incident)
            if other and other.facts.get("volcanic") and other.status == message.status:
                return incident
        return None

    def _change(self, incident: Incident, told: Bulletin, change: str) -> Change:
        view = view_of(told, None, change, severity=severity_of(told), matter=self.name, now=standing_of(told))
        view.eased = told.facts["kind"] == "final"
        view.alarm = alarm_of(incident)
        return Change(incident=incident.id, topic=self.name, bulletins=[told], views=[view])

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        state = self.state(incident)
        if not state:
            return []
        return [self._change(incident, described(state, scene), "new")]

    def next_review(self, incident: Incident, now: datetime) -> datetime | None:
        state = self.state(incident)
        if not (state and state.review):
            return incident.ends
        if not incident.ends:
            return state.review
        return min(incident.ends, state.review)

    def review(self, incident: Incident, scene: Scene) -> list[Change]:
        """Counts down the hours to the first wave, which run on the clock, not on PTWC's next message."""
        super().review(incident, scene)
        state = self.state(incident)
        if not (incident.open and state and state.judged):
            return []
        if not state.review or state.review > scene.now:
            return []
        self.keep(incident, with_next_review(state, scene))

        change = self._change(incident, described(state, scene), "revised")
        time_left = timedelta(hours=hours_to_arrival(state, scene.now) or 0)
        view = change.views[0]
        view.by_clock = {"hours_to_arrival": hours_to_arrival(state, state.judged)}
        view.backdated = True
        view.lead = f"No new message. The first wave is due in {show_span(time_left)} or less."
        return [change]

    def bears_on(self, incident: Incident, names: Sequence[str], atlas: Atlas) -> bool:
        state = self.look(incident)
        return state is not None and (state.threatened or state.measured is not None)

    def is_worse(self, now: Standing, told: Standing | None, at: datetime) -> bool:
        if told is None:
            return False
        return now.rank > told.rank or has_grown(now, told)

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        said = summary(bulletin, site)
        news = bulletin.detail.get(_NEWS, "")
        is_further_reading = bool(news) and view.change != "new"
        wanted = "Assess the new reading, and submit any draft." if is_further_reading else "Assess it."
        arrival = bulletin.facts.get("arrival")
        if bulletin.facts.get("volcanic"):
            origin = Origin.ERUPTION
            symbol = Symbol(Shape.VOLCANO, "")
        else:
            origin = Origin.QUAKE
            symbol = quake_symbol(bulletin)
        return replace(
            super().words(view, bulletin, site),
            advice=f"Information only, not an official warning. {wanted}",
            follows_up=is_further_reading,
            summary=summary(bulletin, site, news),
            tag="WAVES NEARER" if view.by_clock else "",  # otherwise its own title says where in the series it is
            chat_characters=0 if said else 3000,
            details=quotation(bulletin, said),
            source=cause(bulletin, site),
            arrival=datetime.fromisoformat(arrival) if isinstance(arrival, str) else None,
            arrivals=Outlook(**bulletin.detail).arrivals,
            threat=_threat_at_shore(bulletin),
            drafts_as="Tsunami",
            symbol=symbol,
            origin=origin,
        )


def _is_threat(message: Bulletin) -> bool:
    return message.facts["kind"] == "threat"


def _fingerprint(message: Bulletin) -> str:
    """Returns a name that is the same whichever way the message came, and different if it is sent again corrected."""
    said = [message.facts.get(fact) for fact in ("number", "kind", "magnitude", "home_band", "home_threatened")]
    # The zones' times are left out, so that the names which earlier releases stored still match.
    detail = {name: value for name, value in message.detail.items() if name != "arrivals"}
    return digest(f"{message.issued} {said} {detail}")[:8]


def _with_totals_from(message: Bulletin, gauge: Gauge | None, known: TsunamiState) -> TsunamiState:
    """Returns the state with the message added to what has ever been said, which even a late message adds to."""
    gauges = [each for each in (known.measured, gauge) if each]
    return known.model_copy(
        update={
            "threat": known.threat or _is_threat(message),
            "highest": max(known.highest, band_of(message)),
            "threatened": known.threatened or message.facts["home_threatened"],
            "measured": max(gauges, key=lambda each: each.metres, default=None),
            "read": [*known.read, _fingerprint(message)],
        }
    )


def _missed_change(incident: Incident, told: Bulletin, change: str) -> Change:
    """Returns the change for a message that came after a later one. It has its own topic, so it overtakes nothing."""
    lead = "This earlier message was missed, and later ones replace it."
    view = view_of(told, None, change, severity=severity_of(told), lead=lead, matter=told.id)
    return Change(incident=incident.id, topic=told.id, bulletins=[told], views=[view])


def _update_incident(incident: Incident, told: Bulletin) -> None:
    """Sets the incident's title, severity and end. A message never lowers or shortens one that has GeoNet's quake."""
    severity = severity_of(told)
    ends = told.issued + timedelta(hours=24 if _is_threat(told) else 3)
    if _QUAKE.state(incident) is not None:
        severity = max(severity, incident.severity)
        ends = max(ends, incident.ends or ends)
    incident.title = ": ".join(part for part in (told.headline, told.area) if part)
    incident.severity = severity
    incident.open = True
    incident.ends = ends


def _lead_if_sooner(before: TsunamiState, state: TsunamiState, site: Authority) -> str:
    if not (before.arrival and state.arrival and state.arrival < before.arrival):
        return ""
    now = datetime.fromisoformat(state.arrival)
    was = datetime.fromisoformat(before.arrival)
    return f"The first wave is now due at {show_move(now, was, site.zone)}."


def _threat_at_shore(message: Bulletin) -> Threat | None:
    """Returns the threat that the higher of the forecast and the measured height would mean."""
    if message.facts["kind"] == "final":
        return None
    measured = band_for(message.number("measured_m") or 0)
    return _THREATS[max(band_of(message), measured)]
