"""Weather, behind the interface that every hazard has."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from router.bulletin import Bulletin
from router.clock import show
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards import facts
from router.hazards.change import MODERATE, SEVERE, Change, View
from router.hazards.facts import Kind
from router.hazards.hazard import Batch, Doubt, Hazard, Scene, Taken, Words
from router.hazards.in_force import Growth, Standing
from router.hazards.incident import Incident
from router.hazards.weather import further, growth, summary, thunderstorms, views
from router.hazards.weather.alert import RED, WARNING, Alert, WeatherState
from router.hazards.weather.amounts import AMOUNTS, has_grown
from router.hazards.weather.cover import covers
from router.hazards.weather.folders import Folders
from router.hazards.weather.growth import THUNDERSTORMS
from router.hazards.weather.poll import WeatherPoll
from router.hazards.weather.words import main_figure
from router.vocabulary import COLOURS
from router.words import one_line

WEATHER_PRODUCTS = (
    "severe-weather-outlook", "thunderstorm-outlook", "severe-weather-watch", "severe-weather-warning",
    "thunderstorm-watch", "thunderstorm-warning", "road-snowfall-warning", "snow-otago-warning",
    "special-weather-advisory", "swell-warning", "high-sea-advice",
)  # fmt: skip
HAZARDS_NAMED = ("rain", "wind", "snow", "thunderstorm", "localstorm")  # all that the captured alerts give
# Within a Red, "the forecast changes significantly" (Guide, Table 19.2). The figure is our default.
_MUCH_SOONER = timedelta(hours=3)
_LONGEST_STALE = timedelta(minutes=15)


class Weather(Hazard[WeatherState]):
    name = family = "weather"
    state_type = WeatherState
    products = (*WEATHER_PRODUCTS, "cap-alert")
    facts = {
        **facts.each(Kind(COLOURS), "level", "previous_level"),
        **facts.each(facts.FLAG, "listed_again", "persisting", "mobile_alert", "new_instruction"),
        **facts.each(facts.FLAG, "grave", "previously_grave", "restricted", "doubtful_times"),
        **facts.each(facts.NUMBER, *AMOUNTS),
        "hazard": facts.TEXT,
        "chance_of_upgrade": Kind(("minimal", "low", "moderate", "high")),
    }
    national_words = ("weather", "flood", "storm", "cyclone", "snow", "wind", "rain", "slide", "slip")
    doubt_prefix = "promises"
    doubt_advice = "The feed may be stuck. Check the agency's own site."

    def claims(self, bulletin: Bulletin) -> bool:
        return bulletin.format == "cap"

    def take(self, batch: Batch, scene: Scene) -> Iterator[Taken]:
        return WeatherPoll(batch, Folders(self, scene), scene).run()

    def bears_on(self, incident: Incident, names: Sequence[str], atlas: Atlas) -> bool:
        return incident.severity == SEVERE

    def _live(self, incident: Incident) -> list[Alert]:
        state = self.look(incident) or WeatherState()
        return state.live()

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        changes = []
        for alert in self._live(incident):
            if not alert.expired(scene.now):
                as_new = [views.view(cover, "new") for cover in covers(alert, scene)]
                changes.append(views.change_of(alert, as_new, incident.id, scene))
        return changes

    def is_worse(self, now: Standing, told: Standing | None, at: datetime) -> bool:
        if told is None or now.rank > told.rank:
            return True
        if now.rank == told.rank and told.edge and not now.edge:
            return True
        if now.rank != RED or now.edge or growth.is_thunderstorm(now):
            return False
        if _starts_much_sooner(now, told, at):
            return True
        if not told.measures:  # only its amounts were kept
            return has_grown(now.amounts, told.amounts, growth.BY_A_THIRD)
        return bool(growth.grown(now, told, at))

    def is_somewhat_worse(self, now: Standing, told: Standing) -> bool:
        return not now.edge and bool(growth.grown(now, told) or growth.unmatched(now, told))

    def as_told(self, stored: Standing, before: Standing | None) -> Standing:
        return growth.as_told(stored, before)

    def growth(self, now: Standing, told: Standing, bulletin: Bulletin, at: datetime) -> Growth | None:
        was = growth.unmatched(now, told) | growth.grown(now, told, at)
        if not was:
            return None
        grown, rest = growth.in_words(bulletin, now, was)
        if now.rank == RED and _starts_much_sooner(now, told, at):
            grown += " It also starts sooner."
        return Growth(grown, rest) if grown else None

    def can_place(self, bulletin: Bulletin) -> bool:
        return bulletin.product != "unknown"

    def next_review(self, incident: Incident, now: datetime) -> datetime | None:
        times = []
        for alert in self._live(incident):
            times += [at for at in (alert.end, *thunderstorms.next_due(alert)) if at > now]
            times.append(alert.lapses)
        return min(times, default=None)

    def review(self, incident: Incident, scene: Scene) -> list[Change]:
        nothing_new = Batch(incident.source, [], complete=False)
        poll = WeatherPoll(nothing_new, Folders(self, scene), scene)
        return [change for _, change in poll.review()]

    def doubts(self, scene: Scene) -> Iterator[Doubt]:
        """Yields each sign that a feed may be stuck, and not the weather calm."""
        for incident in scene.ledger.open(self.family):
            for alert in self._live(incident):
                if stale := self._stale_feed(alert):
                    yield stale
                if promise := self._promised_update(alert, scene):
                    yield promise

    def _stale_feed(self, alert: Alert) -> Doubt | None:
        if not alert.hidden_since:
            return None
        bulletin = alert.bulletin
        title = f"{bulletin.agency}'s feed has gone back to an old copy"
        text = f"{bulletin.headline}: {bulletin.area} is not listed, though an alert that it replaced is."
        return Doubt(f"{self.doubt_prefix}:stale", title, text, alert.hidden_since + _LONGEST_STALE)

    def _promised_update(self, alert: Alert, scene: Scene) -> Doubt | None:
        bulletin = alert.bulletin
        if not bulletin.next_update or bulletin.status != "actual" or alert.expired(scene.now):
            return None
        promised = show(bulletin.next_update, scene.site.zone)
        text = f"{bulletin.headline}: {bulletin.area}. {bulletin.agency} promised an update by {promised}."
        due = bulletin.next_update + scene.grace
        severity = min(alert.severity, MODERATE)
        return Doubt(self.doubt_prefix, "A promised update is overdue", text, due, severity)

    def settled(self, doubt: str) -> str:
        if doubt.endswith(":stale"):
            return "The feed is current again"
        return "No promised update is overdue any longer"

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        persisting = bool(view.facts.get("persisting"))
        return replace(
            super().words(view, bulletin, site),
            credit=_credit(bulletin, site),
            remarks=_remarks(bulletin),
            summary=_summary(view, bulletin),
            figures=_figures(view, bulletin),
            tag=_tag(view),
            chat_characters=1200,
            colour=str(bulletin.facts.get("level") or ""),
            only_detail=not (view.resumed or persisting),
            routine_advice=bulletin.agency == "MetService",
            briefs=True,
        )

    def words_for(self, views: Sequence[View], bulletin: Bulletin, site: Authority, atlas: Atlas) -> Words:
        usual = self.words(views[0], bulletin, site)
        if bulletin.product == "cap-alert":
            return further.worded(usual, views, bulletin, atlas)
        return _with_any_order(usual, views[0], bulletin)


def _with_any_order(words: Words, view: View, bulletin: Bulletin) -> Words:
    """Makes an order to evacuate or shelter, which MetService may relay, a part that no message leaves out."""
    if view.over or bulletin.product not in (WARNING, *THUNDERSTORMS):
        return words
    said = summary.order_in(bulletin)
    if not said:
        return words
    order = f"{bulletin.area}: {said}" if bulletin.area else said
    remarks = words.remarks
    if bulletin.instruction:  # an order takes the instruction's place in an email
        remarks = (*remarks, one_line(bulletin.instruction))
    return replace(words, orders=(order,), advice=order, advice_stays=True, remarks=remarks)


def _starts_much_sooner(now: Standing, told: Standing, at: datetime) -> bool:
    if not now.start or not told.start:
        return False
    return at < told.start and now.start <= told.start - _MUCH_SOONER


def _credit(bulletin: Bulletin, site: Authority) -> str:
    licence = " (CC BY 4.0)" if bulletin.agency == "MetService" else ""
    issued = show(bulletin.issued, site.zone)
    signature = bulletin.signature or "unsigned"
    return f"Source: {bulletin.agency}{licence}, issued {issued}. Signature: {signature}."


def _remarks(bulletin: Bulletin) -> tuple[str, ...]:
    signature = bulletin.signature or ""
    if "INVALID" in signature or "UNKNOWN" in signature:
        return (f"Its signature is {signature}. Confirm it with {bulletin.agency}.",)
    return ()


def _summary(view: View, bulletin: Bulletin) -> str:
    if view.over:
        return ""
    if view.facts.get("persisting"):
        return f"{view.lead} {summary.of_thunderstorms(bulletin)}".strip()
    if bulletin.product in THUNDERSTORMS:
        return summary.of_thunderstorms(bulletin)
    if bulletin.product == WARNING:
        return summary.of_warning(bulletin)
    return ""


def _figures(view: View, bulletin: Bulletin) -> str:
    if bulletin.product == WARNING and not view.over:
        return main_figure(bulletin) or summary.chance_sentence(bulletin)
    return _summary(view, bulletin)


def _tag(view: View) -> str | None:
    if view.resumed:
        return "LISTED AGAIN"
    if view.facts.get("persisting"):
        return "CONTINUING"
    if view.district and view.change == "dropped":
        return f"NO LONGER OVER {view.area.upper()}"
    if view.change == "new" and view.before:
        return "AREA EXTENDED"
    return None
