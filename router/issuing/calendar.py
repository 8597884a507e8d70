"""When the quarterly tests fall."""

import random
from datetime import UTC, date, datetime, time, timedelta

from router.geography.authority import Authority
from router.rules.moment import holidays_in


def in_working_hours(at: datetime, site: Authority) -> bool:
    local = at.astimezone(site.zone)
    return local.weekday() < 5 and 8 <= local.hour < 17 and local.date() not in holidays_in(local.year, site.country)


def year_of_tests(year: int, seed: str, site: Authority) -> list[datetime]:
    """One a quarter, two of them outside working hours (Guide 19.3.5). The seed is secret, so they are unannounced."""
    dice = random.Random(f"{seed}:{year}")
    plan = []
    for quarter, working in enumerate(dice.sample([True, True, False, False], 4)):
        opening = datetime.combine(date(year, quarter * 3 + 1, 1), time(), site.zone).astimezone(UTC)
        while in_working_hours(at := opening + timedelta(minutes=dice.randrange(80 * 24 * 60)), site) != working:
            pass
        plan.append(at)
    return plan


def next_test(after: datetime, seed: str, site: Authority) -> datetime:
    year = after.astimezone(site.zone).year
    return next(at for y in (year, year + 1) for at in year_of_tests(y, seed, site) if at > after)


def postponed(planned: datetime, now: datetime, site: Authority) -> datetime:
    """The same time on a later day of the same kind, so that the year still has two of each."""
    days = (planned + timedelta(days=number) for number in range(1, 4000))
    return next(at for at in days if at > now and in_working_hours(at, site) == in_working_hours(planned, site))
