"""Thunderstorm warnings that stand over one Group, one after another, for hours."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from router.hazards.change import View
from router.hazards.hazard import Scene
from router.hazards.weather import views, words
from router.hazards.weather.alert import THUNDERSTORM, Alert
from router.hazards.weather.cover import Cover
from router.hazards.weather.folders import Folders

_LONG = timedelta(hours=2)


def carry_on(alert: Alert, folders: Folders) -> None:
    """Notes on a new thunderstorm warning how long each of its Groups has had one, and which have been told so.

    Any cell over the Group counts, wherever it is, and also one that left the feed a moment ago.
    """
    if alert.bulletin.product != THUNDERSTORM:
        return
    for group in alert.groups:
        folders.open_linked(alert.bulletin, f"thunderstorm:{group}")
        earlier = [other for other in folders.alerts() if group in other.over_since and alert.continues(other)]
        starts = [other.over_since[group] for other in earlier]
        alert.over_since[group] = min([alert.start, *starts])
        if any(group in other.reported for other in earlier):
            alert.reported.append(group)


def next_due(alert: Alert) -> list[datetime]:
    """Returns when each Group that has not been told will have had warnings for long enough to be."""
    return [since + _LONG for group, since in alert.over_since.items() if group not in alert.reported]


def persisting(folders: Folders, scene: Scene) -> Iterator[tuple[Alert, View]]:
    """Yields a view for each Group that is now to be told how long the warnings have stood, and marks it as told."""
    storms = [alert for alert in folders.live() if not alert.expired(scene.now) and not alert.missed]
    for alert in sorted(storms, key=lambda alert: alert.end, reverse=True):
        for group, since in alert.over_since.items():
            if group in alert.reported or group in alert.gone_from:
                continue
            if scene.now - since >= _LONG:
                _mark_reported(group, folders)
                yield alert, _view(Cover(alert, scene, group), since)


def _mark_reported(group: str, folders: Folders) -> None:
    for alert in folders.live():
        if group in alert.over_since:
            alert.reported.append(group)


def _view(cover: Cover, since: datetime) -> View:
    lead = words.persisting(views.place_name(cover), since, cover.scene.site.zone)
    view = views.view(cover, "revised", cover, lead=lead, facts={"persisting": True}, backdated=True)
    view.lead_stands_alone = True
    return view
