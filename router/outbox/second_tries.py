"""Letters that are sent because an earlier message did not arrive, and what the record calls them."""

from dataclasses import dataclass, replace

from router.desk import Letter
from router.store.deliveries import Waiting
from router.store.tables import Delivery, SecondTry


@dataclass(frozen=True)
class Origin:
    """Which try a letter is. These are the columns of a `Delivery`, which says what each means."""

    second_try: SecondTry | None = None
    failed_channel: str = ""
    first_rule: str = ""

    @property
    def label(self) -> str:
        """Returns what a second try is shown as, in place of its rule's name."""
        if self.second_try is SecondTry.SENT_AGAIN:
            return f"{self.first_rule} (sent again)"
        return f"{self.first_rule} (fallback from {self.failed_channel})"

    def is_fallback_from(self, channel: str) -> bool:
        return self.second_try is SecondTry.FALLBACK and self.failed_channel == channel


_FIRST_TRY = Origin()


@dataclass(kw_only=True)
class SecondLetter(Letter):
    origin: Origin


def origin_of(letter: Letter) -> Origin:
    return letter.origin if isinstance(letter, SecondLetter) else _FIRST_TRY


def after(failed: Delivery, how: SecondTry) -> Origin:
    """Returns the origin of the try that follows this one."""
    first_rule = failed.first_rule if failed.second_try else failed.rule
    return Origin(how, failed.channel, first_rule)


def in_place_of(waiting: Waiting, letter: Letter) -> Letter:
    """Returns the letter under the rule of a delivery that it replaces, and as a second try if that was one."""
    letter = replace(letter, rule=waiting.rule)
    if not waiting.second_try:
        return letter
    origin = Origin(waiting.second_try, waiting.failed_channel, waiting.first_rule)
    return SecondLetter(**vars(letter), origin=origin)
