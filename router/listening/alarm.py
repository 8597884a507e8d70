"""Words that sound alarming. This list only brings the call forward: words that are not on it still reach a person."""

import re

_ALARMING = re.compile(
    r"\bhelp|\bsos\b|mayday|🆘|[aā]whina|\burgent|\btrap|rescue|evacuat|cut off|unable to cope|can(?:no|['’])?t cope"
    r"|injur|\bhurt|casualt|\bdead\b|death|\bdied|fatal|killed|drown|\bbod(?:y|ies) found|missing|swept|buried"
    r"|collaps|destroy|breach|\bfires?\b(?! (?:and emergency|crews?|service|station))|flood|on (?:the |their )?roofs?"
    r"|significant|severe|(?:major|serious) damage|(?:state of|local) emergency",
    re.I,
)
_HARM = r"(?:injur|casualt|death|fatalit|flood|fire|evacuation|collapse|(?:significant|severe|major|serious) damage)\w*"
# What only looks like it.
_NOT_MEANT = re.compile(
    rf"\bno {_HARM}(?:(?:,|,? or| and no) {_HARM})*"
    r"|\bthank(?:s| you) for (?:all )?(?:your|the) help"
    r"|\b(?:if|for|in (?:an|case of))\b[^.!]{0,40}\b(?:urgent|emergency)\b"
    r"[^.!]{0,30}\b(?:call|ring|dial|phone|contact)\b",
    re.I,
)


def sounds_alarming(words: str) -> bool:
    return bool(_ALARMING.search(_NOT_MEANT.sub(" ", words)))
