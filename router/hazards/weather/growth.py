"""What has grown within one level of warning, beside what a person was told, and how to say so."""

import re
from collections.abc import Collection
from datetime import datetime, timedelta
from functools import lru_cache

from router.bulletin import Bulletin
from router.hazards.in_force import Measure, Standing
from router.hazards.weather import summary
from router.hazards.weather.alert import RED, WARNING
from router.hazards.weather.amounts import (
    ACCUMULATING,
    RATE,
    Mention,
    Role,
    forecast_mentions,
    is_remainder,
    keyed,
    period_of,
    sentences,
    unread_figures,
)
from router.hazards.weather.summary import Statement
from router.words import sentence

# "If the forecast changes significantly" (Guide, Table 19.2). The figures are our defaults.
BY_A_THIRD = 4 / 3
_BY_HALF = 3 / 2
_ROUNDING = 1e-9
_SOME_HOURS = timedelta(hours=2)
# Below a Red, a figure that had no forerunner is news only above these. They are our defaults too.
_HIGH = {"most mm": 200, "most cm": 30, "most km/h": 140, "most mm/h": 40}
_FAST = {"pace mm": 15, "pace cm": 5}  # in each hour; at any level
THUNDERSTORMS = ("thunderstorm-watch", "thunderstorm-warning")
_TORNADOES = re.compile(r"(?<!\bno )\btornado", re.I)

# These keys are stored, beside those of `amounts.keyed`.
_CHANCE = "high chance of red"
_ORDER = "order"
_TOTAL = "total {unit}"
_REMAINDER = "further {unit}"
_PACE = "pace {unit}"
_TORNADO = "tornado"
_UNREAD = "unread:"


def measures(bulletin: Bulletin) -> dict[str, Measure]:
    """Returns everything in a warning that can grow."""
    if bulletin.product in THUNDERSTORMS:
        return _measures_of_storm(bulletin.text)
    if bulletin.product != WARNING:
        return {}
    found = dict(_measures_in(bulletin.text))
    chance = summary.chance_of_upgrade(bulletin)
    if bulletin.facts.get("level") == "orange":
        found[_CHANCE] = Measure(value=float(summary.may_well_be_upgraded(bulletin)), words=chance.capitalize())
    found[_ORDER] = Measure(value=float(bool(summary.order_in(bulletin))))
    return found


def _measures_of_storm(text: str) -> dict[str, Measure]:
    rate = f"most {RATE}"
    found = {key: measure for key, measure in _measures_in(text).items() if key == rate}
    found[_TORNADO] = Measure(value=float(any(map(_TORNADOES.search, sentences(text)))))
    return found


def is_thunderstorm(row: Standing) -> bool:
    return row.hazard == "thunderstorm" or _TORNADO in row.measures


@lru_cache(maxsize=256)
def _measures_in(text: str) -> dict[str, Measure]:
    found = {}
    for unit, given in forecast_mentions(text).items():
        is_partial = unit in ACCUMULATING and (is_remainder(text) or bool(_greatest(text, unit, Role.FALLEN)))
        for key, mention in keyed(unit, given).items():
            found[key] = Measure(value=mention.figure.high, words=mention.words, is_remainder=is_partial)
        if unit in ACCUMULATING:
            found |= _accumulation(text, unit, found[f"most {unit}"].model_copy(update={"is_remainder": False}))
            found |= _pace(text, unit)
    for said in sentences(text):
        for figure in unread_figures(said):
            found[_UNREAD + figure.lower().replace(" ", "")] = Measure(value=1, words=figure)
    return found


def _pace(text: str, unit: str) -> dict[str, Measure]:
    """Returns the most that is to fall in each hour, where an amount is given with its period."""
    paces = []
    for statement in summary.statements(text):
        for mention in statement.mentions:
            period = period_of(mention, statement.text)
            if period and mention.role is Role.FORECAST and mention.figure.unit == unit:
                hours, words = period
                paces.append(Measure(value=mention.figure.high / hours, words=mention.words + words))
    return {_PACE.format(unit=unit): max(paces, key=lambda pace: pace.value)} if paces else {}


def _accumulation(text: str, unit: str, most: Measure) -> dict[str, Measure]:
    """Returns the event's total or, where the text does not say how much has fallen, what is still to come."""
    totals = []
    if fallen := _greatest(text, unit, Role.FALLEN):
        words = f"{most.words} on top of {fallen.words}"
        totals.append(Measure(value=most.value + fallen.figure.high, words=words))
    if running := _greatest(text, unit, Role.TOTAL):
        totals.append(Measure(value=running.figure.high, words=f"{running.words} in all"))
    if totals:
        return {_TOTAL.format(unit=unit): max(totals, key=lambda total: total.value)}
    if is_remainder(text):
        return {_REMAINDER.format(unit=unit): most}
    return {_TOTAL.format(unit=unit): most}


def _greatest(text: str, unit: str, role: Role) -> Mention | None:
    found = []
    for statement in summary.statements(text):
        found += [each for each in statement.mentions if each.role is role and each.figure.unit == unit]
    return max(found, key=lambda mention: mention.figure.high, default=None)


def grown(now: Standing, told: Standing, at: datetime | None = None) -> dict[str, str]:
    """Returns the key of each measure that has grown enough to be news, with the words for what it was."""
    if now.rank != told.rank:
        return {}
    found = {}
    for key in _comparable(now.measures, told.measures):
        value = now.measures[key].value
        earlier = told.measures[key]
        if key in (_CHANCE, _ORDER, _TORNADO):
            if value > earlier.value:
                found[key] = earlier.words
            continue
        for start in _starting_points(value, earlier):
            if value > start.value and value - start.value + _ROUNDING >= _step(key, start, now.rank, told):
                found.setdefault(key, _in_all(start) if _has_total([key]) else start.words)
    if now.rank == RED:
        found |= _outgrown(now.measures, told.measures)
    if not found and now.rank == RED and at and told.start and at >= told.start + _SOME_HOURS:
        return _as_much_again(now.measures, told.measures)
    return found


def _starting_points(value: float, earlier: Measure) -> list[Measure]:
    """Returns what a rise is counted from. A return to what was texted is one only if the forecast had been lowered."""
    if value > earlier.value:
        return [earlier, earlier.least or earlier]
    return [earlier.lowered] if earlier.lowered else []


def _as_much_again(now: dict[str, Measure], told: dict[str, Measure]) -> dict[str, str]:
    """Returns each remainder that is by itself as much as the whole that was told."""
    found = {}
    for unit in ACCUMULATING:
        key = _REMAINDER.format(unit=unit)
        whole = told.get(_TOTAL.format(unit=unit))
        if key not in now or not whole or now[key].value < whole.value:
            continue
        if key not in told or now[key].value > told[key].value:
            found[key] = _in_all(whole)
    return found


def _in_all(total: Measure) -> str:
    """Returns words for a total that cannot be taken for the part that is still to come."""
    if total.words.endswith(" in all") or " on top of " in total.words:
        return total.words
    return f"{total.words} in all"


def unmatched(now: Standing, told: Standing) -> dict[str, str]:
    """Returns the key of each figure that is worth a text though there is nothing like it in what was told."""
    if now.rank != told.rank or not told.measures:
        return {}
    is_red = now.rank == RED and not is_thunderstorm(now)
    # How much has fallen is unknown, so the whole may have grown by anything.
    found = _as_much_again(now.measures, told.measures) if is_red else {}
    for key, measure in now.measures.items():
        if key in told.measures:
            continue
        if key in _FAST:
            is_news = measure.value > _FAST[key]
        elif key in _HIGH:
            is_news = is_red or measure.value > _HIGH[key]
        else:
            is_news = is_red and key.startswith(_UNREAD)
        if is_news:
            found[key] = ""
    return found


def _outgrown(now: dict[str, Measure], told: dict[str, Measure]) -> dict[str, str]:
    """Returns each lesser figure that is well above the one of its rank, where the number of figures has changed."""
    found = {}
    for key, measure in now.items():
        rank, of, _ = key.partition(" of ")
        if not of or key in told:
            continue
        earlier = [each.value for name, each in told.items() if name.startswith(rank + of)]
        if earlier and measure.value >= max(earlier) * BY_A_THIRD:
            found[key] = ""  # which of the earlier figures was for its place is not known
    return found


def _step(key: str, start: Measure, rank: int, told: Standing) -> float:
    """Returns how much a measure must rise from where it started."""
    is_rate = RATE in key.split() or key in _FAST
    factor = BY_A_THIRD if rank == RED and not is_rate else _BY_HALF
    whole = start.value
    for unit in ACCUMULATING:
        if key == _REMAINDER.format(unit=unit):
            # A little added to the tail of a storm is much of what remains, but little of the event.
            whole = max(whole, told.measures.get(f"most {unit}", start).value)
    return whole * (factor - 1)


def _comparable(now: dict[str, Measure], told: dict[str, Measure]) -> list[str]:
    shared = [key for key in now if key in told]
    # Where both have as many figures they are compared by rank alone, since a forecaster may reorder them.
    left_out = {key.partition(" ")[0] for key in shared if " of " in key}
    for unit in ACCUMULATING:
        total = _TOTAL.format(unit=unit)
        most = f"most {unit}"
        if total in shared and (now[total].value, told[total].value) != (now[most].value, told[most].value):
            left_out |= {unit, most}  # some has fallen, so only the totals are of the same thing
        else:
            left_out.add(total)
    return [key for key in shared if key not in left_out]


def as_told(stored: Standing, before: Standing | None) -> Standing:
    """Returns what a person was told, with the measures that an earlier release did not store.

    They were sent the issue before this one, so growth counts from there. Only a Red's small steps were being added up.
    """
    if stored.measures or not before or before.rank != stored.rank:
        return stored
    found = dict(before.measures)
    for key, value in stored.amounts.items():
        if stored.rank == RED and key in found and value < found[key].value:
            unit = key.removeprefix("most ").partition(" ")[0]
            found[key] = found[key].with_least(Measure(value=value, words=f"up to {value:g} {unit}"))
    return stored.model_copy(update={"measures": found})


def in_words(bulletin: Bulletin, now: Standing, was: dict[str, str]) -> tuple[str, str]:
    """Returns the sentences of a warning's summary that have grown, each with what it was, and then the others."""
    if bulletin.product in THUNDERSTORMS:
        return _storm_in_words(bulletin, was), ""
    changed = []
    others = []
    waiting = {key: words for key, words in was.items() if key not in (_CHANCE, _ORDER)}
    for statement in summary.statements(bulletin.text):
        own = _held_by(statement, now, waiting)
        if own:
            changed.append(_with_earlier_figures(statement, {at: waiting[key] for key, at in own.items()}))
            waiting = {key: words for key, words in waiting.items() if key not in own}
        elif any(mention.role is not Role.FORECAST for mention in statement.mentions) and _has_total(was):
            changed.append(statement.text)  # what has fallen is part of what has grown
        else:
            others.append(statement.text)

    for said in _with_unread_figures(bulletin, now, was):
        _promote(said, changed, others)

    chance = summary.chance_sentence(bulletin)
    if _CHANCE not in was:
        others.append(chance)
    elif was[_CHANCE] and not summary.own_words_on_red(bulletin):
        changed.append(f"{chance.removesuffix('.')}, was {was[_CHANCE]}.")
    else:
        changed.append(chance)
    if _ORDER in was:
        changed.append("That instruction is new.")
    return " ".join(changed), " ".join(filter(None, others))


def _promote(said: str, changed: list[str], others: list[str]) -> None:
    """Puts a sentence with an unread figure among those that have changed, in its short form if it has one."""
    figures = set(unread_figures(said))
    if any(figures <= set(unread_figures(each)) for each in changed):
        return
    for each in others:
        if figures <= set(unread_figures(each)):
            others.remove(each)
            changed.append(each)
            return
    changed.append(sentence(said))


def _with_unread_figures(bulletin: Bulletin, now: Standing, was: dict[str, str]) -> list[str]:
    """Returns the sentences that hold a new figure that could not be compared."""
    new = {now.measures[key].words for key in was if key.startswith(_UNREAD)}
    return [said for said in sentences(bulletin.text) if new.intersection(unread_figures(said))]


def _storm_in_words(bulletin: Bulletin, was: dict[str, str]) -> str:
    parts = [summary.of_thunderstorms(bulletin)]
    if _TORNADO in was:
        parts.append("The risk of tornadoes is new.")
    if earlier_rate := was.get(f"most {RATE}"):
        parts.append(f"The rate was {earlier_rate}.")
    return " ".join(parts)


def _has_total(keys: Collection[str]) -> bool:
    return any(_TOTAL.format(unit=unit) in keys for unit in ACCUMULATING)


def _held_by(statement: Statement, now: Standing, was: dict[str, str]) -> dict[str, int]:
    """Returns those of the grown measures that a statement gives, each with where its earlier figure belongs."""
    found = {}
    for mention in statement.mentions:
        figure = mention.figure
        if mention.role is not Role.FORECAST:
            continue
        for key in was:
            if key == _TOTAL.format(unit=figure.unit):
                if figure.high == now.measures[f"most {figure.unit}"].value:
                    found[key] = len(statement.text) - 1
            elif key == _PACE.format(unit=figure.unit):
                if now.measures[key].words.startswith(mention.words):
                    found[key] = len(statement.text) - 1
            elif figure.unit in key.split() and figure.high == now.measures[key].value:
                found[key] = mention.end
    return found


def _with_earlier_figures(statement: Statement, earlier: dict[int, str]) -> str:
    text = statement.text[:-1]
    whole = len(text)
    for at in sorted(earlier, reverse=True):
        if not earlier[at]:
            continue  # the figure is new
        aside = f", was {earlier[at]}" if at >= whole else f" (was {earlier[at]})"
        text = f"{text[:at]}{aside}{text[at:]}"
    return f"{text}."
