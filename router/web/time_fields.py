"""Local times in a form's fields.

A field's value is what the clock on the wall says. In the hour that repeats when daylight time ends, it is followed
by which of the two is meant: "2027-04-04T02:30 second".
"""

import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from router.errors import Refused
from router.web.access import Form

_WALL = "%Y-%m-%dT%H:%M"
_SECONDS = re.compile(r"(?<=T\d\d:\d\d):\d\d(\.\d+)?$")
PASSES = ("first", "second")  # by a datetime's fold


def _readings(wall: str, zone: ZoneInfo) -> list[datetime]:
    """Returns the moments at which the clock says this: none in a skipped hour, and two in a repeated one."""
    found = []
    for fold in range(len(PASSES)):
        local = datetime.strptime(wall, _WALL).replace(tzinfo=zone, fold=fold)
        moment = local.astimezone(UTC)
        if moment.astimezone(zone).time() == local.time() and moment not in found:
            found.append(moment)
    return found


def wall_of(value: str) -> str:
    return value.partition(" ")[0]


def happens_twice(value: str, zone: ZoneInfo) -> bool:
    try:
        return len(_readings(wall_of(value), zone)) > 1
    except (ValueError, OverflowError):
        return False


def shown(at: datetime | None, zone: ZoneInfo) -> str:
    """Returns a time as a field's value."""
    if not at:
        return ""
    local = at.astimezone(zone)
    wall = local.strftime(_WALL)
    return f"{wall} {PASSES[local.fold]}" if happens_twice(wall, zone) else wall


def typed(form: Form, name: str, zone: ZoneInfo) -> str:
    """Returns a field's value as it was sent."""
    wall = _SECONDS.sub("", form.text(name))
    if not happens_twice(wall, zone):
        return wall
    if "opened" not in form.data:  # a release's form cannot be asked, and always meant the first
        return f"{wall} {PASSES[0]}"
    return f"{wall} {form.text(f'{name}-pass')}".strip()


def parsed(value: str, zone: ZoneInfo) -> datetime | None:
    """Returns the moment that a field's value names. Raises Refused unless there is exactly one."""
    if not value:
        return None
    wall, _, which = value.partition(" ")
    try:
        readings = _readings(wall, zone)
    except (ValueError, OverflowError):
        raise Refused(f'"{value}" is not a date and time.') from None
    day, _, time = wall.partition("T")
    if not readings:
        raise Refused(f"There is no {time} on {day}: the clocks go forward over it. Give another time.")
    if len(readings) == 1:
        return readings[0]
    if which not in PASSES:
        raise Refused(f"{time} comes twice on {day}, as the clocks go back. Choose which, beneath that time.")
    return readings[PASSES.index(which)]
