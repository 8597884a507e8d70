"""Whether an ash cloud is higher or wider than people have been told."""

from dataclasses import dataclass

from pydantic import BaseModel

_HIGHER = 100  # flight levels, which is about 3 km
_MUCH_HIGHER = 200
_UNSEEN_TOP = 100  # a cloud of unknown height is taken to be low, so that a high one is news


class Extent(BaseModel):
    """What is no longer news of one eruption's ash. A height stands until well passed, so small steps add up."""

    texted_top: float = 0  # flight level
    phoned_top: float = 0
    groups: list[str] = []  # all that it has ever reached


@dataclass(frozen=True)
class Spread:
    """How one advisory goes beyond what was known."""

    extent: Extent  # with this advisory
    new_groups: list[str]
    rose_from: float | None = None  # flight level, which is 0 if none had been given
    is_much_higher: bool = False


def spread_of(top: float, groups: list[str], known: Extent) -> Spread:
    """Compares an advisory's cloud with what was known."""
    new_groups = [group for group in groups if group not in known.groups]
    extent = known.model_copy(update={"groups": [*known.groups, *new_groups]})
    if top - (known.phoned_top or _UNSEEN_TOP) >= _MUCH_HIGHER:
        extent.texted_top = extent.phoned_top = top
        return Spread(extent, new_groups, rose_from=known.phoned_top, is_much_higher=True)
    if top - (known.texted_top or _UNSEEN_TOP) >= _HIGHER:
        extent.texted_top = top
        return Spread(extent, new_groups, rose_from=known.texted_top)
    extent.texted_top = known.texted_top or top
    extent.phoned_top = known.phoned_top or top
    return Spread(extent, new_groups)
