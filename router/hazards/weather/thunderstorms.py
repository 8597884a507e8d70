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
    """Any cell over the Group counts, wherever it is, and also one that left the feed a moment ago."""
    for group in alert.groups if alert.bulletin.product == THUNDERSTORM else ():
        folders.find(alert.bulletin, f"thunderstorm:{group}")
        earlier = [other for other in folders.alerts() if group in other.over_since and alert.continues(other)]
        alert.over_since[group] = min([alert.start, *(other.over_since[group] for other in earlier)])
        if any(group in other.reported for other in earlier):
            alert.reported.append(group)


def next_due(alert: Alert) -> list[datetime]:
    return [since + _LONG for group, since in alert.over_since.items() if group not in alert.reported]


def persisting(folders: Folders, scene: Scene) -> Iterator[tuple[Alert, View]]:
    storms = [alert for alert in folders.live() if not alert.expired(scene.now) and not alert.missed]
    for alert in sorted(storms, key=lambda alert: alert.end, reverse=True):
        for group, since in alert.over_since.items():
            if group not in (*alert.reported, *alert.gone_from) and scene.now - since >= _LONG:
                for other in (each for each in folders.live() if group in each.over_since):
                    other.reported.append(group)
                cover = Cover(alert, scene, group)
                lead = words.persisting(views.place_name(cover), since, scene.site.zone)
                yield alert, views.view(cover, "revised", cover, lead=lead, facts={"persisting": True}, backdated=True)
