"""The titles that are recognisably routine. One word that is not known here has a title read by a person."""

from router.geography.volcanoes import Volcano
from router.words import slug

_JOINING = "a an and the at of in on to for from with is are was has have been no not but its there including s"
_BULLETIN = "volcanic volcano alert level val bulletin update aviation colour color code green yellow orange mt mount"
_MOVES = "raised lowered changed"  # a change of level is texted by itself, and only once
_SERIES = "rua ton nga wi tp"
_WATCHED = (
    "unrest activity gas steam emission emissions tremor crater lake te wai moe temperature temperatures "
    "earthquake earthquakes monitoring observation observations flight visit measurements data"
)
_COURSE = (
    "remain remains unchanged continue continues continuing ongoing steady stable quiet normal recent "
    "low lower minor moderate weak intermittent heating warming cooling cooler cools warms "
    "decrease decreases decreased declining stopped ended ceased over detected observed occurred"
)
# Whether these are news is judged as a sign of an eruption, so they do not make a title unfamiliar as well.
_JUDGED_AS_SIGNS = "eruption eruptions eruptive erupting erupted ash further possible unlikely"
_KNOWN = frozenset(" ".join((_JOINING, _BULLETIN, _MOVES, _SERIES, _WATCHED, _COURSE, _JUDGED_AS_SIGNS)).split())


def is_routine(title: str, volcano: Volcano | None) -> bool:
    """Says whether every word of a title is a number, the volcano's name, or one that routine bulletins use."""
    names = (volcano.name, *volcano.also) if volcano else ()
    known = _KNOWN.union(slug(" ".join(names)).split("-"))
    words = filter(None, slug(title.replace("\u200b", "")).split("-"))
    return all(word.isdigit() or word in known for word in words)
