"""The bulletins that could not be recorded: how grave each is, and how the duty officer is told of them."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from router.bulletin import Bulletin
from router.hazards.change import SEVERE, Change
from router.hazards.registry import hazard_of
from router.hazards.weather.orders import orders_in
from router.hazards.weather.versions import origin_of
from router.messages.sms import LIMIT, texted
from router.people.directory import Directory
from router.pipeline.explain import explain
from router.rules.rulebook import Rulebook
from router.words import listing, sentence, shorten

log = logging.getLogger(__name__)

TITLE = "THE ROUTER CANNOT RELAY WARNINGS"
_OPENING = f"Relay by hand: {TITLE}."
_CLOSING = "Call the operator."
_LONGEST_SMS = 1530  # ten segments, which only the gravest bulletins may fill
_LONGEST_HEADLINE = 120
_LONGEST_AREA = 70
_MOST_SPOKEN = 6


class Gravity(NamedTuple):
    """How grave a bulletin is, going by what the rules would have done with it. The greater is the graver."""

    grave: bool  # such as a Red, a strong quake, an eruption or a tsunami threat
    phoned: bool
    drafted: bool  # it calls for a national message
    severity: int
    rank: int = 0  # its level, within its hazard
    mmi: float = 0  # a quake's own, since the estimate for the nearest land may be at the top of its range already
    size: int = 0  # a quake's magnitude, in whole steps of half a unit

    def exceeds(self, other: "Gravity") -> bool:
        """Says whether it is graver in any one way."""
        return any(own > others for own, others in zip(self, other, strict=True))


@dataclass(frozen=True)
class Missed:
    headline: str
    area: str
    gravity: Gravity
    forecast: str = ""  # what a tsunami would mean here, which its title does not say
    orders: tuple[str, ...] = ()  # such as "evacuate"

    @property
    def line(self) -> str:
        return self._followed(_line(self.headline, self.area))

    @property
    def short_line(self) -> str:
        line = _line(shorten(self.headline, _LONGEST_HEADLINE), shorten(self.area, _LONGEST_AREA))
        return self._followed(line)

    def _followed(self, line: str) -> str:
        """Adds what no shortening may take away: the alert's orders, and a tsunami's forecast."""
        ordered = f"It says to {listing(self.orders)}." if self.orders else ""
        return " ".join(filter(None, [line, ordered, self.forecast]))


def _line(headline: str, area: str) -> str:
    return sentence(headline if area in headline else f"{headline}: {area}")


def weigh(bulletin: Bulletin, book: Rulebook, on_duty: Directory) -> Missed | None:
    """Returns what to say of a bulletin that could not be recorded, or None if it is only routine."""
    try:
        change, decision = explain(bulletin, book, on_duty)
    except Exception:
        log.exception("could not judge %s, so it is taken to be grave", bulletin.id)
        return Missed(bulletin.headline, bulletin.area, Gravity(True, True, False, SEVERE), orders=_orders(bulletin))

    priorities = {reason.rule.priority for recipient in decision.recipients for reason in recipient.reasons}
    if priorities <= {"routine"}:
        return None
    phoned = any("voice" in recipient.channels for recipient in decision.recipients)
    drafted = bool(decision.drafts)
    grave = drafted or bool(decision.checks) or (phoned and "urgent" in priorities)
    rank = max((view.now.rank for view in change.views if view.now), default=0)
    told = change.bulletins[0]
    size = int((told.number("magnitude") or 0) * 2)
    gravity = Gravity(grave, phoned or grave, drafted, change.severity, rank, told.number("mmi") or 0, size)
    return Missed(told.headline, told.area, gravity, _forecast(change, book), _orders(bulletin))


def _orders(bulletin: Bulletin) -> tuple[str, ...]:
    """Returns the orders in another agency's alert. An ending may repeat one, but does not give it."""
    if bulletin.cancels:
        return ()
    if origin := origin_of(bulletin):
        return tuple(origin.orders)
    if bulletin.product == "unknown":
        return tuple(orders_in([], [bulletin.headline, bulletin.text, bulletin.instruction]))
    return ()


def _forecast(change: Change, book: Rulebook) -> str:
    words = hazard_of(change).words(change.views[0], change.bulletins[0], book.site)
    return words.summary if words.threat else ""


def gravest_first(missed: Iterable[Missed]) -> list[Missed]:
    return sorted(missed, key=lambda each: each.gravity, reverse=True)


def in_full(missed: Sequence[Missed], cause: str) -> str:
    """Returns the text of an email or a chat message, which names every bulletin."""
    paragraphs = ["Relay by hand and call the operator."]
    if missed:
        paragraphs.append("\n".join(["Not relayed:", *(each.line for each in missed)]))
    paragraphs.append(f"Cause: {cause}.")
    return "\n\n".join(paragraphs)


def as_sms(missed: Sequence[Missed], cause: str) -> str:
    """Returns an SMS of two segments, or as many more as the grave bulletins need. They come gravest first."""
    count = min(len(missed), 1)
    while count < len(missed):
        room = _LONGEST_SMS if missed[count].gravity.grave else LIMIT
        if len(_sms_naming(missed, count + 1)) > room:
            break
        count += 1
    text = _sms_naming(missed, count)
    with_cause = f"{text} {texted(f'Cause: {cause}.')}"
    return with_cause if len(with_cause) <= LIMIT else text


def _sms_naming(missed: Sequence[Missed], count: int) -> str:
    parts = [_OPENING, *(each.short_line for each in missed[:count])]
    if count < len(missed):
        parts.append(f"+{len(missed) - count} more not relayed.")
    return texted(" ".join([*parts, _CLOSING]))


def as_call(missed: Sequence[Missed]) -> str:
    """Returns what a call says. What the rules would never phone, such as a thunderstorm, is only counted."""
    spoken = [each for each in missed if each.gravity.phoned][:_MOST_SPOKEN]
    parts = ["Relay by hand. The router cannot relay warnings."]
    parts += [each.short_line.replace("MMI", "intensity") for each in spoken]
    if len(spoken) < len(missed):
        parts.append(f"And {len(missed) - len(spoken)} more.")
    return " ".join([*parts, _CLOSING])
