"""Which CAP documents the public feed has published for each national message, and which each of them replaces.

A consumer keeps a document by its identifier and drops it when it expires, so a document is never changed. A message
that stands is published again, under a new identifier, a day before it would expire. Editions are worked out from the
messages and the clock, so no timer can fail to make one.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto

from router.desk import Desk
from router.national import sequence
from router.store import web_pages
from router.store.tables import Draft

_LASTS = timedelta(hours=24)  # a message that does not stand, unless it says when it ends
_OVERLAP = timedelta(hours=24)  # the time that a consumer has to fetch a renewal
_RENEWED_WHILE_AWAITING = timedelta(hours=24)  # longer than any wait for an update, so it is seldom needed
_RENEWED_OTHERWISE = timedelta(days=7)


class Purpose(Enum):
    ISSUE = auto()
    RENEWAL = auto()  # the same words, with a later expiry
    ENDING = auto()  # a message that is not public has ended it, and none of that one's words may be given


@dataclass(frozen=True)
class Edition:
    draft: Draft
    number: int  # 0 as it was issued
    purpose: Purpose
    sent: datetime
    expires: datetime


def _issued(draft: Draft) -> datetime:
    assert draft.issued
    return draft.issued


class Editions:
    """All that has been published, as of one desk's time."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._messages = list(web_pages.issued_for_real(desk.session))
        self._next: dict[int | None, Draft] = {draft.follows: draft for draft in self._messages if draft.follows}
        self._replaced: dict[int | None, list[Draft]] = defaultdict(list)
        for place, draft in enumerate(self._messages):
            follower = self._next.get(draft.id) or self._swept_up_by(draft, place)
            if follower:
                self._next[draft.id] = follower
                self._replaced[follower.id].append(draft)

    def _swept_up_by(self, draft: Draft, place: int) -> Draft | None:
        """Returns what replaced a message along with others. A tsunami status names only one of those it replaces."""
        if not draft.followed:
            return None
        later = self._messages[place + 1 :]
        if sequence.gives_status(self._desk, draft):
            return next((each for each in later if each.facts.get("number")), None)
        return next((each for each in later if each.hazard == draft.hazard), None)

    def _later(self, draft: Draft) -> list[Draft]:
        """Returns the rest of its series, in order."""
        found = []
        while follower := self._next.get(draft.id):
            found.append(follower)
            draft = follower
        return found

    def _earlier_public(self, draft: Draft) -> list[Draft]:
        """Returns the public messages of its series before it, oldest first."""
        found = []
        waiting = list(self._replaced[draft.id])
        while waiting:
            earlier = waiting.pop()
            waiting += self._replaced[earlier.id]
            if earlier.public:
                found.append(earlier)
        return sorted(found, key=lambda each: (_issued(each), each.id))

    def replacement(self, draft: Draft) -> Draft | None:
        """Returns the latest public message of its series, if that is another."""
        return next((later for later in reversed(self._later(draft)) if later.public), None)

    def _closed_by(self, draft: Draft) -> Draft | None:
        """Returns the first later message that is public or that ends the series. Any other leaves it standing."""
        for later in self._later(draft):
            if later.public or later.facts["all_clear"]:
                return later
            if self.stands(draft) and not self.stands(later):
                return later
        return None

    def stands(self, draft: Draft) -> bool:
        return sequence.stands(self._desk, draft) and not draft.facts["all_clear"]

    def of(self, draft: Draft) -> list[Edition]:
        """Returns every edition of a public message so far, in order."""
        closer = self._closed_by(draft)
        if self.stands(draft):
            editions = self._renewed(draft, _issued(closer) if closer else self._desk.now)
        else:
            editions = [Edition(draft, 0, Purpose.ISSUE, _issued(draft), self._end_of(draft))]
        if closer and not closer.public:
            expires = max(_issued(closer) + _LASTS, editions[-1].expires)
            editions.append(Edition(draft, len(editions), Purpose.ENDING, _issued(closer), expires))
        return editions

    def _renewed(self, draft: Draft, up_to: datetime) -> list[Edition]:
        every = _RENEWED_WHILE_AWAITING if draft.facts.get("awaits_follow_up") else _RENEWED_OTHERWISE
        renewals = max((up_to - _issued(draft)) // every, 0)
        editions = []
        for number in range(renewals + 1):
            sent = _issued(draft) + number * every
            purpose = Purpose.RENEWAL if number else Purpose.ISSUE
            editions.append(Edition(draft, number, purpose, sent, sent + every + _OVERLAP))
        return editions

    def _end_of(self, draft: Draft) -> datetime:
        """It outlasts any warning that it ends, so that no consumer can hold the one and miss the other."""
        ends = [_issued(draft) + _LASTS]
        if draft.until and draft.until > _issued(draft):
            ends = [draft.until]
        for earlier in self._earlier_public(draft):
            if self.stands(earlier):
                ends.append(self.of(earlier)[-1].expires)
        return max(ends)

    def replaced_by(self, edition: Edition) -> list[Edition]:
        """Returns the edition before it, and every other earlier one of the series that had not expired."""
        earlier: list[Edition] = []
        for draft in self._earlier_public(edition.draft):
            earlier += self.of(draft)
        earlier += self.of(edition.draft)[: edition.number]
        unexpired = [each for each in earlier[:-1] if each.expires > edition.sent]
        return unexpired + earlier[-1:]

    def listed(self) -> list[Edition]:
        """Returns the latest edition of each series, newest first, until it expires."""
        found = []
        for draft in reversed(self._messages):
            is_orphan = draft.followed and draft.id not in self._next  # what followed it has been pruned
            if not draft.public or is_orphan or self.replacement(draft):
                continue
            latest = self.of(draft)[-1]
            if self._desk.now < max(latest.expires, latest.sent + _LASTS):
                found.append(latest)
        return found
