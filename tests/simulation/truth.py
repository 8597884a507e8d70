"""What the agencies really say, in the simulation's own terms. Nothing here comes from the router."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import count

# Blocks of land well inside one Group each: south and west edges, in degrees.
ZONES = {
    "Ka": ("canterbury", -43.6, 171.4), "Kb": ("canterbury", -44.2, 170.5), "Kc": ("canterbury", -42.9, 172.5),
    "Oa": ("otago", -45.4, 169.2), "Ob": ("otago", -45.8, 169.8),
}  # fmt: skip
HEADLINES = {
    (hazard, level): f"{name} {('Watch', 'Warning - Orange', 'Warning - Red')[level]}"
    for hazard, name in (("rain", "Heavy Rain"), ("wind", "Strong Wind"))
    for level in range(3)
}
HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Alert:
    name: str
    hazard: str
    level: int
    zones: tuple[str, ...]
    sent: datetime
    start: datetime
    end: datetime
    amount: int
    replaces: tuple[str, ...] = ()

    @property
    def headline(self):
        return HEADLINES[self.hazard, self.level]

    @property
    def area(self):
        return " ".join(self.zones)

    def zones_in(self, group):
        return {zone for zone in self.zones if group in (None, ZONES[zone][0])}


@dataclass(frozen=True)
class Quake:
    name: str
    at: datetime
    mmi: int
    magnitude: float
    quality: str = "automatic"


@dataclass
class Truth:
    dice: object
    alerts: tuple[Alert, ...] = ()
    quakes: dict[str, Quake] = field(default_factory=dict)
    level: int = 1  # Ruapehu's
    _names: object = field(default_factory=count)

    def _issue(self, now, old=None, **changes):
        linked = (old.name,) if old and self.dice.random() < 0.8 else ()  # after an outage the chain is broken
        made = {"name": str(next(self._names)), "sent": now, "replaces": linked}
        return replace(old, **made | changes) if old else Alert(**made | changes)

    def _free(self, hazard):
        taken = {zone for alert in self.alerts if alert.hazard == hazard for zone in alert.zones}
        return [zone for zone in ZONES if zone not in taken]

    def change_weather(self, now):
        dice, hour = self.dice, now.replace(minute=0, second=0, microsecond=0)
        old = dice.choice(self.alerts) if self.alerts else None
        moves = ["new", "same", "level", "level", "amount", "period", "next spell", "split", "merge", "grow", "lift"]
        move = dice.choice(moves) if old else "new"
        if old and old.end <= now and move not in ("new", "next spell"):
            move = "lift"
        gone, new = [old], []
        if move == "new":
            gone, hazard = [], dice.choice(("rain", "wind"))
            if free := self._free(hazard):
                zones, start = (
                    tuple(sorted(dice.sample(free, dice.randint(1, len(free))))),
                    hour + dice.randint(0, 9) * HOUR,
                )
                level, end = dice.randrange(3), start + dice.randint(8, 20) * HOUR
                new = [self._issue(now, hazard=hazard, level=level, zones=zones, start=start, end=end, amount=150)]
        elif move == "same":
            new = [self._issue(now, old)]
        elif move == "level":
            new = [self._issue(now, old, level=dice.choice([n for n in range(3) if n != old.level]))]
        elif move == "amount":
            new = [self._issue(now, old, amount=min(max(round(old.amount * dice.choice((0.8, 1.2, 1.6))), 50), 900))]
        elif move == "period":
            new = [self._issue(now, old, end=old.end + dice.randint(1, 4) * HOUR)]
        elif move == "next spell":
            start = max(old.end, hour) + dice.randint(7, 20) * HOUR
            new = [self._issue(now, old, start=start, end=start + 12 * HOUR, level=dice.randrange(3))]
        elif move == "split":
            halves = [half for half in (old.zones[:1], old.zones[1:]) if half]
            new = [
                self._issue(now, old, zones=half, level=dice.choice((old.level, dice.randrange(3)))) for half in halves
            ]
        elif move == "merge":
            gone = [a for a in self.alerts if a.hazard == old.hazard and a.start < old.end and old.start < a.end]
            zones = tuple(sorted({zone for alert in gone for zone in alert.zones}))
            new = [self._issue(now, old, zones=zones, replaces=tuple(alert.name for alert in gone))]
        elif move == "grow":
            new = [
                self._issue(
                    now,
                    old,
                    zones=tuple(sorted({*old.zones[dice.randrange(2) :], *self._free(old.hazard)[:1]} or old.zones)),
                )
            ]
        self.alerts = (*(alert for alert in self.alerts if alert not in gone), *new)

    def change_quakes(self, now):
        dice = self.dice
        recent = [q for q in self.quakes.values() if now - q.at < 2 * HOUR and q.quality != "deleted"]
        if not recent or dice.random() < 0.3:
            name = f"q{next(self._names)}"
            self.quakes[name] = Quake(name, now, dice.choice((3, 5, 6, 7, 8)), 2.5)
        else:
            old = dice.choice(recent)
            quality = dice.choice((old.quality, old.quality, "best", "best", "deleted"))
            self.quakes[old.name] = replace(old, mmi=dice.choice((3, 4, 6, 7, 8)), quality=quality)

    def change_volcano(self):
        self.level = self.dice.choice([level for level in range(1, 6) if level != self.level])
