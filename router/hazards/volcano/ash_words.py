"""What an ash advisory's own words say of an eruption."""

import re

from router.bulletin import Bulletin
from router.hazards.volcano.eruption_words import Sign, sign_in, tells_of_another
from router.hazards.volcano.plain_reports import plainly_reports
from router.hazards.volcano.signs import Evidence
from router.words import one_line

_DETAILS = re.compile(r"ERUPTION DETAILS:(.*?)(?=^[A-Z][A-Z +\d]*:|\Z)", re.S | re.M)
_RESUSPENDED = re.compile(r"\bRE[-\s]*(?:SUSP|MOBILI)|\bWIND[-\s]*BLOWN", re.I)
_DENIED = re.compile(r"\b(?:NO|NOT|NIL)(?: \w+){0,2} ERUPT", re.I)


def details_of(advisory: Bulletin) -> str:
    """Returns the advisory's ERUPTION DETAILS, on one line."""
    found = _DETAILS.search(advisory.text)
    return one_line(found[1])[:200] if found else ""


def is_resuspended(advisory: Bulletin) -> bool:
    """Says whether any part of it speaks of old ash that the wind has lifted."""
    return bool(_RESUSPENDED.search(advisory.text))


def evidence_in(advisory: Bulletin) -> Evidence:
    """Returns what it says of an eruption. A cloud is a plain report, unless its own words put that in doubt."""
    details = details_of(advisory)
    in_words = sign_in(details)
    is_in_doubt = is_resuspended(advisory) or bool(_DENIED.search(details))
    is_plain = plainly_reports(details, None) or (bool(advisory.facts.get("ash")) and not is_in_doubt)
    if is_plain:
        sign = Sign.REPORTED
    elif advisory.facts["final"]:
        sign = in_words
    else:
        sign = max(in_words, Sign.POSSIBLE)  # it may be of an eruption that the satellite cannot see
    # A reissue has new times and heights, which do not make it another sign.
    words = "" if in_words is Sign.NONE else re.sub(r"\d+", "", details)
    return Evidence(
        sign=sign,
        wording=f"advisory:{is_plain}:{is_in_doubt}:{words}",
        is_plain=is_plain,
        tells_of_another=tells_of_another(details),
    )
