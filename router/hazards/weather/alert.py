"""One CAP alert as the router holds it, and what an incident keeps of them."""

import re
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel
from shapely.geometry.base import BaseGeometry

from router.bulletin import Bulletin
from router.geography import shapes
from router.hazards.change import MINOR, MODERATE, SEVERE
from router.vocabulary import COLOURS

# MetService leaves alerts listed for up to 11 hours after they expire, and may then extend them.
_LISTED_PAST_EXPIRY = timedelta(hours=12)
_WITHOUT_EXPIRY = timedelta(days=2)
_FED_WITHOUT_EXPIRY = timedelta(days=30)
_NEW_PERIOD = timedelta(hours=6)  # MetService chains Thursday's gale to Tuesday's as an Update
_REMEMBERED = timedelta(days=7)  # after an alert has lapsed, in a spell of weather that goes on
STORM_GAP = timedelta(minutes=15)
_BORDER_KM = 2  # how far a polygon may be redrawn, and be on the same ground
_STORM_DRIFT_KM = 10  # how far a storm may move, and be on the same ground

WARNING = "severe-weather-warning"
_WATCH = "severe-weather-watch"
THUNDERSTORM = "thunderstorm-warning"
ROAD_SNOW = "road-snowfall-warning"
RED = COLOURS.index("red")
Ending = Literal["", "unlisted", "expired", "cancelled", "succeeded"]


class Alert(BaseModel):
    bulletin: Bulletin
    groups: list[str]
    edge: list[str]
    districts: list[str] | None = None  # None from an earlier release
    fed: bool  # it came from a feed, so leaving the feed means something
    born_expired: bool = False  # so nobody was woken for it
    missed: int = 0  # good polls in a row that did not list it
    hidden_since: datetime | None = None  # since when only stale copies of the index have left it out
    ended: Ending = ""

    line: str  # the id of the first alert that this is a plain reissue of; a split or a merge starts a new line
    follows: list[str] = []  # the lines that it took the place of
    beside: list[str] = []  # the lines that already covered its ground, and stayed in force
    gone_from: list[str] = []  # places where another alert has taken over
    succeeded_by: list[str] = []  # the alerts that did, though they did not say so

    over_since: dict[str, datetime] = {}  # by Group: since when there has been one thunderstorm warning or another
    reported: list[str] = []  # the Groups that have been told how long that is

    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)

    def parts(self) -> dict[str, Any]:
        """Returns a copy of each field, but for the bulletin, which never changes."""
        values = {}
        for name in Alert.model_fields:
            value = getattr(self, name)
            values[name] = value.copy() if isinstance(value, list | dict) else value
        return values

    @property
    def id(self) -> str:
        return self.bulletin.id

    @cached_property
    def rank(self) -> int:
        return COLOURS.index(str(self.bulletin.facts.get("level") or "yellow"))

    @property
    def severity(self) -> int:
        """MetService colours all road snowfall Orange and all thunderstorm warnings Red; here they rank lower."""
        if self.bulletin.product == ROAD_SNOW:
            return MINOR
        ceiling = MODERATE if self.bulletin.product == THUNDERSTORM else SEVERE
        return min(MINOR + self.rank, ceiling)

    @cached_property
    def track(self) -> tuple[str, ...]:
        """Returns the key that alerts must share to be compared. A Watch and a Warning share theirs."""
        bulletin = self.bulletin
        if bulletin.product not in (WARNING, _WATCH):
            return bulletin.status, bulletin.product, bulletin.series
        if named := re.search("rain|wind|snow", bulletin.headline.lower()):
            return bulletin.status, named[0]
        return bulletin.status, str(bulletin.facts.get("hazard"))

    @property
    def foreign(self) -> bool:
        """Says whether it is another agency's. Two of those over one place may be about quite different things."""
        return self.bulletin.product in ("cap-alert", "unknown")

    @property
    def start(self) -> datetime:
        return self.bulletin.onset or self.bulletin.issued

    @property
    def end(self) -> datetime:
        return self.bulletin.expires or self.lapses

    @property
    def lapses(self) -> datetime:
        """Returns when it ends by itself, if no feed ends it."""
        expires = self.bulletin.expires
        if expires:
            return expires + _LISTED_PAST_EXPIRY if self.fed else expires
        lifetime = _FED_WITHOUT_EXPIRY if self.fed else _WITHOUT_EXPIRY
        return self.bulletin.issued + lifetime

    def expired(self, now: datetime) -> bool:
        return self.end <= now

    def continues(self, earlier: "Alert") -> bool:
        """Says whether this is the same spell of the same weather."""
        gap = STORM_GAP if self.bulletin.product == THUNDERSTORM else _NEW_PERIOD
        return self.track == earlier.track and self.start < earlier.end + gap and earlier.start < self.end

    @cached_property
    def footprint(self) -> BaseGeometry:
        return shapes.footprint(self.bulletin)

    @cached_property
    def reach(self) -> BaseGeometry:
        """Returns the footprint, with a margin that still counts as the same ground."""
        margin_km = _STORM_DRIFT_KM if self.bulletin.product == THUNDERSTORM else _BORDER_KM
        return self.footprint.buffer(margin_km, quad_segs=2)


class WeatherState(BaseModel):
    alerts: list[Alert] = []  # ended ones too, which may be listed again
    replaced: dict[str, list[str]] = {}  # each id that a later alert references, with the ids that do

    def live(self) -> list[Alert]:
        return [alert for alert in self.alerts if not alert.ended]

    def forget_the_long_past(self, now: datetime) -> None:
        """Drops alerts that ended long ago, or weeks of one front after another would make each poll slower."""
        past = {alert.id for alert in self.alerts if alert.ended and alert.lapses + _REMEMBERED < now}
        self.alerts = [alert for alert in self.alerts if alert.id not in past]
        while past:  # and whatever only they replaced, back along each chain of references
            past = {old for old, new in self.replaced.items() if past.issuperset(new)}
            self.replaced = {old: new for old, new in self.replaced.items() if old not in past}

    def editable(self) -> "WeatherState":
        """Returns a copy that can be changed without touching this one."""
        alerts = [alert.model_copy(update=alert.parts()) for alert in self.alerts]
        return WeatherState.model_construct(alerts=alerts, replaced=dict(self.replaced))

    def is_same_as(self, other: "WeatherState") -> bool:
        ours = [alert.parts() for alert in self.alerts]
        theirs = [alert.parts() for alert in other.alerts]
        return ours == theirs and self.replaced == other.replaced
