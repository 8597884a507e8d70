"""Whose fault a failure is. A provider's own codes are only a first guess: what happens at other addresses decides."""

import math
import re
from collections import deque
from dataclasses import dataclass

_SEVERAL, _PLENTY = 3, 8  # addresses
_SAME_BURST = 5  # seconds
_PARTICULAR = re.compile(r"\S*@\S*|(?=\S*\d)\S{7,}")  # an address, a number, a queue id


def reason_of(cause: str) -> str:
    """What two refusals of the same kind have in common."""
    return " ".join(_PARTICULAR.sub("", cause).split())[:90]


@dataclass(frozen=True)
class _Failure:
    reason: str
    since: float  # when the first attempt that failed this way began


class Blame:
    """The evidence on one provider. Times are in seconds."""

    def __init__(self) -> None:
        self._failures: dict[str, _Failure] = {}
        self._began = self._ended = -math.inf  # of the latest attempts that worked
        self._successes = deque[float](maxlen=_PLENTY)

    def worked(self, address: str, began: float, ended: float) -> None:
        self._failures.pop(address, None)
        self._successes.append(ended)
        self._began, self._ended = max(self._began, began), max(self._ended, ended)

    def failed(self, address: str, cause: str, began: float) -> None:
        reason, earlier = reason_of(cause), self._failures.get(address)
        if not earlier or earlier.reason != reason:
            self._failures[address] = _Failure(reason, began)

    def is_providers(self, cause: str, *, spare: bool = False) -> bool:
        """It has come from several addresses, and nothing has worked since.

        One that was failing while others worked is no witness: reminders go to exactly the addresses that are dead.
        The more that worked just before, the likelier it is that a few bad addresses merely came last. With nothing
        working and a `spare` provider to try, two are enough.
        """
        reason = reason_of(cause)
        starts = [each.since for each in self._failures.values() if each.reason == reason and each.since > self._began]
        worked = sum(at > min(starts, default=math.inf) - _SAME_BURST for at in self._successes)
        return len(starts) >= (2 if spare and not worked else min(_SEVERAL + worked, _PLENTY))

    def others_work(self, address: str) -> bool:
        """Whether something else has gone through while this address was failing."""
        return address in self._failures and self._failures[address].since < self._ended
