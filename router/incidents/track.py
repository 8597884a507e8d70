"""Handing each bulletin to its family."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.incidents.incident import Change, Ledger
from router.incidents.quakes import follow_quake
from router.incidents.single import follow_national, follow_single
from router.incidents.tsunami import follow_tsunami
from router.incidents.volcanoes import follow_ash, follow_volcano
from router.incidents.weather import WeatherPoll

_FOLLOWERS: dict[str, Callable[[Bulletin, Ledger, Atlas, str], Change | None]] = {
    "earthquake": follow_quake,
    "tsunami-message": follow_tsunami,
    "volcanic-alert": follow_volcano,
    "ash-advisory": follow_ash,
    "national-message": follow_national,
}


def track(
    bulletins: Sequence[Bulletin],
    ledger: Ledger,
    atlas: Atlas,
    source: str,
    now: datetime,
    *,
    listed: set[str] | None = None,
    complete: bool = True,
) -> Iterator[tuple[list[Bulletin], Change]]:
    """Each change, with the bulletins that brought it. One seen before brings none."""
    alerts = []
    for bulletin in sorted(bulletins, key=lambda bulletin: bulletin.issued):
        if bulletin.signature:  # only CAP has one, and only CAP has references
            alerts.append(bulletin)
        elif change := _FOLLOWERS.get(bulletin.product, follow_single)(bulletin, ledger, atlas, source):
            yield [bulletin], change
    if alerts or listed is not None:
        changes = WeatherPoll(ledger, atlas, source, now).run(alerts, listed, complete)
        homes = [(alert, ledger.find(alert, f"cap:{alert.id}")) for alert in alerts]
        for change in sorted(changes, key=lambda c: -max((view.severity for view in c.views), default=0)):
            yield [alert for alert, home in homes if home and home.id == change.incident], change
