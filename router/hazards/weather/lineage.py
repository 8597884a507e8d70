"""Which earlier alerts a new one descends from, so that what a person has heard of them can be found."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from router.hazards.weather.alert import Alert
from router.hazards.weather.compare import Transition
from router.hazards.weather.cover import Cover

_LINES_REMEMBERED = 20


@dataclass(frozen=True)
class JudgedAlert:
    """A new alert, with what it changes at each of its places."""

    alert: Alert
    steps: list[Transition]

    @property
    def related(self) -> list[Alert]:
        """Returns each earlier alert that it was judged against."""
        found: list[Alert] = []
        for step in self.steps:
            found += [cover.alert for cover in step.earlier]
        return list(dict.fromkeys(found))

    def has_moved_from(self, earlier: list[Cover]) -> bool:
        """Says whether it is on quite other ground within any of the places that an earlier alert had."""
        places = {cover.place for cover in earlier}
        return any(step.cover.place in places and not step.earlier for step in self.steps)


def lines_of(alerts: Iterable[Alert]) -> list[str]:
    """Returns each alert's own line, followed by those that it took the place of."""
    lines = []
    for alert in alerts:
        lines += [alert.line, *alert.follows]
    return lines


def record_descent(arrival: JudgedAlert, leaving: Collection[Alert]) -> None:
    """Notes on a new alert the lines that it takes the place of, and those that stay in force beside it."""
    parents = [old for old in arrival.related if old in leaving]
    neighbours = [old for old in arrival.related if old not in leaving]

    follows = [parent.line for parent in parents]
    beside = lines_of(neighbours)
    for parent in parents:
        follows += parent.follows
        beside += parent.beside

    alert = arrival.alert
    alert.follows = _first_few(line for line in follows if line != alert.line)
    alert.beside = _first_few(beside)


def _first_few(lines: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(lines))[:_LINES_REMEMBERED]
