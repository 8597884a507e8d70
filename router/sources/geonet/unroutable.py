"""An entry of which too little can be read to route it, and which so goes to the duty officer."""

from datetime import datetime

from router.bulletin import Bulletin, unreadable

_WAKES_BY = "wakes_by"  # the fact by which the rules wake the duty officer for an unreadable document


def unroutable(
    raw: bytes, known: str, unknown: str, at: datetime, *, wakes: bool, key: str = "", link: str = ""
) -> Bulletin:
    """Returns the entry as an unreadable document, which says what is `known` of it and what could not be read."""
    cause = f"An entry could not be routed, since {unknown} could not be read. Nobody else has been told."
    wrapped = unreadable(raw, "GeoNet", cause, at, key=key)
    facts = {_WAKES_BY: "call"} if wakes else {}
    changes = {"headline": f"{wrapped.headline}: {known}", "link": link, "facts": facts, "raw": raw}
    return Bulletin(**wrapped.model_dump() | changes)


def wakes_somebody(entry: Bulletin) -> bool:
    return bool(entry.facts.get(_WAKES_BY))
