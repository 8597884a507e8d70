"""Weather, behind the interface that every hazard has."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from router.bulletin import Bulletin
from router.clock import show
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards import facts
from router.hazards.change import MODERATE, Change, View
from router.hazards.facts import Kind
from router.hazards.hazard import Batch, Doubt, Hazard, Scene, Taken, Words
from router.hazards.in_force import Standing
from router.hazards.incident import Incident
from router.hazards.weather import further, thunderstorms, views
from router.hazards.weather.alert import RED, WARNING, Alert, WeatherState
from router.hazards.weather.amounts import AMOUNTS, has_grown
from router.hazards.weather.cover import covers
from router.hazards.weather.folders import Folders
from router.hazards.weather.poll import WeatherPoll
from router.hazards.weather.words import main_figure
from router.vocabulary import COLOURS

WEATHER_PRODUCTS = (
    "severe-weather-outlook", "thunderstorm-outlook", "severe-weather-watch", "severe-weather-warning",
    "thunderstorm-watch", "thunderstorm-warning", "road-snowfall-warning", "snow-otago-warning",
    "special-weather-advisory", "swell-warning", "high-sea-advice",
)  # fmt: skip
HAZARDS_NAMED = ("rain", "wind", "snow", "thunderstorm", "localstorm")  # all that the captured alerts give
# Within a Red, "the forecast changes significantly" (Guide, Table 19.2). The figures are our defaults.
_MUCH_MORE, _MUCH_SOONER = 4 / 3, timedelta(hours=3)


_LONGEST_STALE = timedelta(minutes=15)


class Weather(Hazard[WeatherState]):
    name = family = "weather"
    state_type = WeatherState
    products = (*WEATHER_PRODUCTS, "cap-alert")
    facts = {
        **facts.each(Kind(COLOURS), "level", "previous_level"),
        **facts.each(facts.FLAG, "listed_again", "persisting", "mobile_alert", "new_instruction"),
        **facts.each(facts.NUMBER, *AMOUNTS),
        "hazard": facts.TEXT,
        "chance_of_upgrade": Kind(("minimal", "low", "moderate", "high")),
    }
    doubt_prefix = "promises"
    doubt_advice = "The feed may be stuck. Check the agency's own site."

    def claims(self, bulletin: Bulletin) -> bool:
        return bulletin.format == "cap"

    def take(self, batch: Batch, scene: Scene) -> Iterator[Taken]:
        return WeatherPoll(batch, Folders(self, scene), scene).run()

    def _live(self, incident: Incident) -> list[Alert]:
        return (self.look(incident) or WeatherState()).live()

    def as_it_stands(self, incident: Incident, scene: Scene) -> list[Change]:
        return [
            views.change_of(alert, [views.view(cover, "new") for cover in covers(alert, scene)], incident.id, scene)
            for alert in self._live(incident)
            if not alert.expired(scene.now)
        ]

    def is_worse(self, now: Standing, told: Standing | None, at: datetime) -> bool:
        if told is None or (now.rank, not now.edge) > (told.rank, not told.edge):
            return True
        if (now.rank, now.edge) != (RED, False) or now.hazard == "thunderstorm":
            return False
        more = has_grown(now.amounts, told.amounts, _MUCH_MORE)
        return more or bool(now.start and told.start and at < told.start and now.start <= told.start - _MUCH_SOONER)

    def can_place(self, bulletin: Bulletin) -> bool:
        return bulletin.product != "unknown"

    def next_review(self, incident: Incident, now: datetime) -> datetime | None:
        live = self._live(incident)
        coming = [at for alert in live for at in (alert.end, *thunderstorms.next_due(alert)) if at > now]
        return min([*coming, *(alert.lapses for alert in live)], default=None)

    def review(self, incident: Incident, scene: Scene) -> list[Change]:
        poll = WeatherPoll(Batch(incident.source, [], complete=False), Folders(self, scene), scene)
        return [change for _, change in poll.review()]

    def doubts(self, scene: Scene) -> Iterator[Doubt]:
        """A promised update that has not come may mean a feed that is stuck, and not calm weather."""
        for alert in (alert for incident in scene.ledger.open(self.family) for alert in self._live(incident)):
            bulletin = alert.bulletin
            if alert.hidden_since:
                text = f"{bulletin.headline}: {bulletin.area} is not listed, though an alert that it replaced is."
                title = f"{bulletin.agency}'s feed has gone back to an old copy"
                yield Doubt(f"{self.doubt_prefix}:stale", title, text, alert.hidden_since + _LONGEST_STALE)
            if bulletin.next_update and bulletin.status == "actual" and not alert.expired(scene.now):
                promised = show(bulletin.next_update, scene.site.zone)
                text = f"{bulletin.headline}: {bulletin.area}. {bulletin.agency} promised an update by {promised}."
                due, severity = bulletin.next_update + scene.grace, min(alert.severity, MODERATE)
                yield Doubt(self.doubt_prefix, "A promised update is overdue", text, due, severity)

    def settled(self, doubt: str) -> str:
        return "The feed is current again" if doubt.endswith(":stale") else "No promised update is overdue any longer"

    def words(self, view: View, bulletin: Bulletin, site: Authority) -> Words:
        licence = " (CC BY 4.0)" if bulletin.agency == "MetService" else ""
        issued, signature = show(bulletin.issued, site.zone), bulletin.signature or "unsigned"
        suspect = "INVALID" in signature or "UNKNOWN" in signature
        persisting = bool(view.facts.get("persisting"))
        figure = main_figure(bulletin) if bulletin.product == WARNING and not view.over else ""
        return replace(
            super().words(view, bulletin, site),
            credit=f"Source: {bulletin.agency}{licence}, issued {issued}. Signature: {signature}.",
            remarks=(f"Its signature is {signature}. Confirm it with {bulletin.agency}.",) if suspect else (),
            summary=view.lead if persisting else figure,
            tag=_tag(view),
            chat_characters=1200,
            colour=str(bulletin.facts.get("level") or ""),
            only_detail=not (view.resumed or persisting),
            routine_advice=bulletin.agency == "MetService",
            briefs=True,
        )

    def words_for(self, views: Sequence[View], bulletin: Bulletin, site: Authority, atlas: Atlas) -> Words:
        usual = self.words(views[0], bulletin, site)
        return further.worded(usual, views, bulletin, atlas) if bulletin.product == "cap-alert" else usual


def _tag(view: View) -> str | None:
    if view.resumed:
        return "LISTED AGAIN"
    if view.facts.get("persisting"):
        return "CONTINUING"
    if view.district and view.change == "dropped":
        return f"NO LONGER OVER {view.area.upper()}"
    return "AREA EXTENDED" if view.change == "new" and view.before else None
