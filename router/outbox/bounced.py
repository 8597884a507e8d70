"""Which of the router's emails a bounce is about, if any. Other people may send from the same mailbox."""

import re
from collections.abc import Collection, Sequence
from datetime import timedelta

from router.bulletin import Bounce
from router.outbox.queue import key_of
from router.store.tables import Message

_LONGEST_ON_THE_WAY = timedelta(hours=6)  # to the server that reports, which may then try for days
_TAG = re.compile(r"\[[^]]*\]|\([^)]*\)|\*+[^*]+\*+|(?:external|ext|spam|caution):", re.I)


def email_of(bounce: Bounce, recent: Sequence[Message], installation: str, taken: Collection[int]) -> Message | None:
    """Returns the email that came back. `recent` runs newest first, and `taken` are those of other bounces."""
    if named := _named(bounce, recent, installation):
        return named
    is_another_routers = bounce.installation not in ("", installation)
    names_an_older_one = bounce.key.endswith(f".{installation}")
    if is_another_routers or names_an_older_one:
        return None
    addresses = (bounce.address, bounce.sent_to)
    to_them = [each for each in recent if each.address.lower() in addresses]
    possible = _borne_out(bounce, to_them)
    return _likeliest(bounce, [each for each in possible if each.id not in taken])


def _named(bounce: Bounce, recent: Sequence[Message], installation: str) -> Message | None:
    """Returns the email that has the bounce's key, from the router or from the relay."""
    if not bounce.key:
        return None
    return next((each for each in recent if bounce.key in (key_of(each, installation), each.reference)), None)


def _borne_out(bounce: Bounce, emails: list[Message]) -> list[Message]:
    """Returns the emails that the report does not rule out. One that tells nothing rules out none."""
    with_subject = [each for each in emails if _has_subject(each, bounce.subject)]
    if bounce.installation:  # it is ours, even if a gateway has tagged its subject
        return with_subject or emails
    in_time = [each for each in emails if _could_have_arrived(each, bounce)]
    if bounce.subject:
        return [each for each in in_time if each in with_subject]
    is_somebody_elses = bounce.key and not bounce.named_by_relay
    return [] if is_somebody_elses else in_time


def _has_subject(email: Message, subject: str) -> bool:
    """Says whether the subject is the email's own, apart from any tags that a gateway has put around it."""
    # Folding a long header can add or lose a space.
    ours = "".join(email.subject.split())
    theirs = "".join(subject.split())
    if not ours or not theirs:
        return ours == theirs
    before, found, after = theirs.partition(ours)
    return bool(found) and not _TAG.sub("", before) and not _TAG.sub("", after)


def _could_have_arrived(email: Message, bounce: Bounce) -> bool:
    if not bounce.arrived:
        return True
    return abs(bounce.arrived - (email.settled or email.created)) <= _LONGEST_ON_THE_WAY


def _likeliest(bounce: Bounce, emails: list[Message]) -> Message | None:
    """Returns the nearest in time, or the latest if the report gives no time."""
    written, arrived = bounce.written, bounce.arrived
    if written:
        return min(emails, key=lambda each: abs(each.created - written), default=None)
    if arrived:
        return min(emails, key=lambda each: abs((each.settled or each.created) - arrived), default=None)
    return next(iter(emails), None)
