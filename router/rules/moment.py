"""What kind of day it is, for rules that differ at weekends and on holidays."""

from datetime import date
from functools import lru_cache

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAYS = (*WEEKDAYS, "weekend", "holiday", "working-day")


@lru_cache(maxsize=64)
def holidays_in(year: int, country: str, region: str | None = None) -> frozenset[date]:
    """Returns a year's public holidays: the region's if they are known, or else the country's, or else none."""
    import holidays

    try:
        return frozenset(holidays.country_holidays(country, subdiv=region, years=year))
    except NotImplementedError:  # a country or a region that the library does not have
        return holidays_in(year, country) if region else frozenset()


def kinds_of(day: date, country: str, region: str | None) -> list[str]:
    """Returns each of the words in DAYS that is true of a day."""
    days_off = []
    if day.weekday() >= 5:
        days_off.append("weekend")
    if day in holidays_in(day.year, country, region):
        days_off.append("holiday")
    weekday = WEEKDAYS[day.weekday()]
    if days_off:
        return [weekday, *days_off]
    return [weekday, "working-day"]
