"""A captured storm, played poll by poll."""

from datetime import datetime

from router.sources.cap import parse_cap
from router.sources.index import parse_index


class Storm:
    def __init__(self, folder):
        self.folder = folder
        self.alerts = {alert.id: alert for alert in (parse_cap(path.read_bytes()) for path in folder.glob("alerts/*"))}
        self.listings = {
            datetime.strptime(feed.stem, "%Y%m%dT%H%M%S%z"): [
                self.alerts[e.id] for e in parse_index(feed.read_bytes())[0]
            ]
            for feed in sorted(folder.glob("feeds/*"))
        }

    def arrivals(self):
        """Each alert, when it was first listed, and what was listed before it."""
        before = []
        for at, listed in self.listings.items():
            yield from ((alert, at, before) for alert in listed if alert not in before)
            before = listed
