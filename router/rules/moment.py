"""What kind of day it is, for rules that differ at weekends and on holidays."""

from datetime import date
from functools import lru_cache

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAYS = (*WEEKDAYS, "weekend", "holiday", "working-day")


@lru_cache(maxsize=64)
def holidays_in(year: int, country: str, region: str | None = None) -> frozenset[date]:
    import holidays

    try:
        return frozenset(holidays.country_holidays(country, subdiv=region, years=year))
    except NotImplementedError:  # a country or a region that the library does not have
        return holidays_in(year, country) if region else frozenset()


def kinds_of(day: date, country: str, region: str | None) -> list[str]:
    free = ["weekend"] * (day.weekday() >= 5) + ["holiday"] * (day in holidays_in(day.year, country, region))
    return [WEEKDAYS[day.weekday()], *(free or ["working-day"])]
