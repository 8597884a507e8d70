"""What has grown within one level of warning, beside what a person was told, and how to say so."""

from functools import lru_cache

from router.bulletin import Bulletin
from router.hazards.in_force import Measure, Standing
from router.hazards.weather import summary
from router.hazards.weather.alert import RED
from router.hazards.weather.amounts import RATE, Mention, Role, forecast_mentions, is_remainder, keyed
from router.hazards.weather.summary import Statement

# "If the forecast changes significantly" (Guide, Table 19.2). The figures are our defaults.
BY_A_THIRD = 4 / 3
_BY_HALF = 3 / 2
_ROUNDING = 1e-9

# These keys are stored, beside those of `amounts.keyed`.
_CHANCE = "high chance of red"
_ORDER = "order"
_TOTAL = "total {unit}"
_REMAINDER = "further {unit}"
_ACCUMULATING = ("mm", "cm")


def measures(bulletin: Bulletin) -> dict[str, Measure]:
    """Returns everything in a warning that can grow."""
    found = dict(_measures_in(bulletin.text))
    chance = summary.chance_of_upgrade(bulletin)
    if bulletin.facts.get("level") == "orange":
        found[_CHANCE] = Measure(value=float(chance == "high"), words=chance.capitalize())
    found[_ORDER] = Measure(value=float(bool(summary.order_in(bulletin))))
    return found


@lru_cache(maxsize=256)
def _measures_in(text: str) -> dict[str, Measure]:
    found = {}
    for unit, given in forecast_mentions(text).items():
        for key, mention in keyed(unit, given).items():
            found[key] = Measure(value=mention.figure.high, words=mention.words)
        if unit in _ACCUMULATING:
            found |= _accumulation(text, unit, found[f"most {unit}"])
    return found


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


def grown(now: Standing, told: Standing) -> dict[str, str]:
    """Returns the key of each measure that has grown enough to be news, with the words for what it was."""
    if now.rank != told.rank:
        return {}
    found = {}
    for key in _comparable(now.measures, told.measures):
        value = now.measures[key].value
        earlier = told.measures[key]
        if value <= earlier.value:
            continue  # a fall and a return leaves them where they were told they would be
        if key in (_CHANCE, _ORDER):
            found[key] = earlier.words
            continue
        for start in (earlier, earlier.least or earlier):
            if value - start.value + _ROUNDING >= _step(key, start, now.rank, told):
                found.setdefault(key, start.words)
    return found


def _step(key: str, start: Measure, rank: int, told: Standing) -> float:
    """Returns how much a measure must rise from where it started."""
    factor = BY_A_THIRD if rank == RED and RATE not in key.split() else _BY_HALF
    whole = start.value
    for unit in _ACCUMULATING:
        if key == _REMAINDER.format(unit=unit):
            # A little added to the tail of a storm is much of what remains, but little of the event.
            whole = max(whole, told.measures.get(f"most {unit}", start).value)
    return whole * (factor - 1)


def _comparable(now: dict[str, Measure], told: dict[str, Measure]) -> list[str]:
    shared = [key for key in now if key in told]
    # Where both have as many figures they are compared by rank alone, since a forecaster may reorder them.
    left_out = {key.partition(" ")[0] for key in shared if " of " in key}
    for unit in _ACCUMULATING:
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

    chance = summary.chance_sentence(bulletin)
    if _CHANCE not in was:
        others.append(chance)
    elif was[_CHANCE]:
        changed.append(f"{chance.removesuffix('.')}, was {was[_CHANCE]}.")
    else:
        changed.append(chance)
    if _ORDER in was:
        changed.append("That instruction is new.")
    return " ".join(changed), " ".join(filter(None, others))


def _has_total(was: dict[str, str]) -> bool:
    return any(_TOTAL.format(unit=unit) in was for unit in _ACCUMULATING)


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
            elif figure.unit in key.split() and figure.high == now.measures[key].value:
                found[key] = mention.end
    return found


def _with_earlier_figures(statement: Statement, earlier: dict[int, str]) -> str:
    text = statement.text[:-1]
    whole = len(text)
    for at in sorted(earlier, reverse=True):
        aside = f", was {earlier[at]}" if at >= whole else f" (was {earlier[at]})"
        text = f"{text[:at]}{aside}{text[at:]}"
    return f"{text}."
