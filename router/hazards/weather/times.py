"""Alerts whose times cannot be right, as when an old one has been used as a template."""

from datetime import datetime, timedelta

from router.bulletin import Bulletin

_FRESH = timedelta(days=1)  # after this, it is over whichever of its times is the wrong one
_ENDED_JUST_BEFORE = timedelta(hours=1)  # an agency may end an alert by an update that expires as it is sent
_IN_FORCE = "It is taken to be in force until it is withdrawn. Confirm its times with {agency}."


def believed(bulletin: Bulletin, now: datetime) -> Bulletin:
    """Returns the alert as it is, or with a caution in place of times that would end it before it began."""
    if bulletin.cancels or not bulletin.expires:
        return bulletin
    if _expired_before_it_was_sent(bulletin, bulletin.expires) and now < bulletin.issued + _FRESH:
        return _doubted(bulletin, "it expires before it was sent", onset=None)
    onset = bulletin.onset
    if onset and bulletin.issued < bulletin.expires < onset and now < onset + _FRESH:
        return _doubted(bulletin, "it expires before it starts", onset=onset)
    return bulletin


def _expired_before_it_was_sent(bulletin: Bulletin, expires: datetime) -> bool:
    allowance = _ENDED_JUST_BEFORE if bulletin.references else timedelta()
    return expires < bulletin.issued - allowance


def _doubted(bulletin: Bulletin, fault: str, onset: datetime | None) -> Bulletin:
    advice = _IN_FORCE.format(agency=bulletin.agency)
    caution = f"Its times are doubtful: {fault}. {advice} {bulletin.caution}".strip()
    without_times = bulletin.model_copy(update={"onset": onset, "expires": None, "caution": caution})
    return without_times.with_facts(doubtful_times=True)
