"""[sources.geonet]"""

from datetime import timedelta

from pydantic import Field

from router.clock import Duration
from router.sources.source import Feed


class GeoNet(Feed):
    every: Duration = timedelta(seconds=10)
    deadline: Duration = timedelta(seconds=10)
    felt_reports: int = Field(5, ge=2)
    felt_within_km: float = 100
