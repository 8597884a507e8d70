"""Reading what one router's public CAP tells another, so that a renewal is not news and an expiry is not an end."""

from datetime import datetime
from typing import NamedTuple

from router.bulletin import Bulletin
from router.national.public_cap import RENEWS, UNTIL
from router.sources.cap.parse import alert_in, text_of
from router.sources.markup import parse_time


class Marks(NamedTuple):
    until: datetime | None
    renews: str = ""  # the identifier of the message that it repeats


def marks_of(bulletin: Bulletin) -> Marks:
    """Any other sender's message ends when it expires, and renews nothing."""
    if bulletin.format != "cap" or UNTIL.encode() not in bulletin.raw:
        return Marks(bulletin.expires)
    parameters = alert_in(bulletin.raw).iter("{*}parameter")
    values = {text_of(each, "valueName"): text_of(each, "value") for each in parameters}
    return Marks(parse_time(values.get(UNTIL)), values.get(RENEWS, ""))
