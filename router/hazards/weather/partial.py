"""An ending for only a part of an alert. It ends nothing beyond that part, so the alert is carried on under a new id.

The router cannot cut a place out of an alert's words, so it keeps the whole in force and says which part is clear.
A grave alert is carried on in the same way when the words of its ending are not plainly for all of it,
and when a lesser update drops its order without lifting it.
"""

from collections.abc import Iterable, Sequence

from pydantic import BaseModel

from router.bulletin import Bulletin, Point, digest
from router.geography import shapes
from router.hazards.weather.plain_ending import fresh_words, is_plainly_whole, lifts_the_order, words_of
from router.hazards.weather.versions import document_of, origin_of
from router.words import abridge, sentence

_CARRIED = "+"  # joins an ending's id to the mark of an alert that it leaves in force
_KEY = "cleared"
_NEARLY_ALL = 0.9  # of an alert's ground, where its ending has another name for the area
_ROUGHLY_ALL = 0.5  # where the name is the same, and the shape may only be drawn afresh
_QUOTED = 300  # characters
_QUOTED_IN_DOUBT = 800  # characters, since any sentence of it may be an order


class Cleared(BaseModel):
    """A part of an alert that its sender has ended, and what the sender said of it."""

    area: str
    said: str
    polygons: list[list[Point]] = []
    circles: list[tuple[float, float, float]] = []
    in_doubt: bool = False  # its area is the whole, but its words may not be, so it clears nothing


def cleared_parts(bulletin: Bulletin) -> list[Cleared]:
    """Returns the parts of an alert that have been ended, the latest last."""
    return [Cleared.model_validate(each) for each in bulletin.detail.get(_KEY, ())]


def note(bulletin: Bulletin) -> str:
    """Says which parts of an alert have been ended, in the agency's words. It is empty for any other alert."""
    said = []
    parts = cleared_parts(bulletin)
    for part in parts:
        if part.in_doubt and not part.said:
            said.append(f"{bulletin.agency} has reissued this without its order.")
            continue
        if part.in_doubt:
            said.append(f'{bulletin.agency} now says: "{part.said}"')
            continue
        is_named = part.area and part.area != bulletin.area
        place = part.area if is_named else "a part of its area"
        words = f': "{part.said}"' if part.said else "."
        said.append(f"Ending for {place} only{words}")
    if not parts:
        return ""
    closing = "Kept in force until that is checked." if parts[-1].in_doubt else "The rest has not been ended."
    return " ".join([*said, closing])


def listed_with(listed: set[str], bulletins: Iterable[Bulletin]) -> set[str]:
    """Adds to a feed's ids those of the alerts that its endings carry on, which are listed for as long as they are."""
    carried = [each for each in bulletins if _KEY in each.detail]
    return listed | {each.id for each in carried if each.id.rpartition(_CARRIED)[0] in listed}


def with_remainders(new: Sequence[Bulletin], known: Sequence[Bulletin]) -> list[Bulletin]:
    """Returns the new bulletins, and a reissue of each alert of which they end only a part."""
    found: dict[str, Bulletin] = {}
    everything = {(each.status, each.id): each for each in (*known, *new)}
    for arrival in sorted(new, key=lambda each: each.issued):
        others = [each for each in everything.values() if each.status == arrival.status]
        bulletin = _following_remainders(arrival, others)
        parts = [each for each in new if document_of(each) == document_of(arrival)]
        for old in _partly_ended(bulletin, parts, others):
            bulletin = _without_reference(bulletin, old)
            remainder = _remainder(old, parts)
            if everything.setdefault((remainder.status, remainder.id), remainder) is remainder:
                found[remainder.id] = remainder
        everything[bulletin.status, bulletin.id] = bulletin
    return [*(everything[each.status, each.id] for each in new), *found.values()]


def _following_remainders(bulletin: Bulletin, others: Sequence[Bulletin]) -> Bulletin:
    """What refers to an alert refers to what is left of it too. No ending refers to what it has itself left."""
    references = list(bulletin.references)
    for other in others:
        if _KEY not in other.detail:
            continue
        if other.id.startswith(bulletin.id + _CARRIED):
            references = [name for name in references if name != other.id]
        elif other.issued < bulletin.issued and not set(other.references).isdisjoint(bulletin.references):
            references.append(other.id)
    return bulletin.model_copy(update={"references": list(dict.fromkeys(references))})


def _without_reference(bulletin: Bulletin, old: Bulletin) -> Bulletin:
    return bulletin.model_copy(update={"references": [name for name in bulletin.references if name != old.id]})


def _partly_ended(ending: Bulletin, parts: Sequence[Bulletin], others: Sequence[Bulletin]) -> list[Bulletin]:
    """Returns the alerts that an ending refers to, and may not end the whole of."""
    if origin_of(ending) is None or ending.facts.get("mobile_alert"):
        return []
    is_ending = all(part.cancels for part in parts)
    if not is_ending and any(part.cancels or part.facts.get("grave") for part in parts):
        return []  # the document says for itself what goes on
    current = _current_alerts_meant(ending, others)
    if not is_ending:
        return [old for old in current if _drops_order(parts, old)]
    return [old for old in current if origin_of(old) and (_is_less(parts, old) or _is_in_doubt(parts, old))]


def _current_alerts_meant(ending: Bulletin, others: Sequence[Bulletin]) -> list[Bulletin]:
    """Returns the alerts that an ending refers to, and that nothing else has replaced."""
    later = [each for each in others if document_of(each) != document_of(ending)]
    replaced = {name for each in later for name in each.references}
    meant = [each for each in later if each.id in ending.references and not each.cancels]
    return [each for each in meant if replaced.isdisjoint((each.id, document_of(each)))]


def _drops_order(updates: Sequence[Bulletin], old: Bulletin) -> bool:
    """Says whether the alert gives an order which the updates, none of them grave, do not plainly lift."""
    origin = origin_of(old)
    if origin is None or not origin.orders or not old.facts.get("grave"):
        return False
    return _is_less(updates, old) or not all(lifts_the_order(update, old) for update in updates)


def _surely_cleared(old: Bulletin) -> list[Cleared]:
    return [part for part in cleared_parts(old) if not part.in_doubt]


def _is_in_doubt(endings: Sequence[Bulletin], old: Bulletin) -> bool:
    """Says whether the alert is grave, and the words of any of its endings are not plainly for all of it."""
    if not old.facts.get("grave"):
        return False
    for ending in endings:
        other_areas = [each.area for each in endings if each.area != ending.area]
        already_clear = " ".join([*other_areas, *(part.area for part in _surely_cleared(old))])
        if not is_plainly_whole(ending, old, already_clear):
            return True
    return False


def _is_less(endings: Sequence[Bulletin], old: Bulletin) -> bool:
    """Says whether the endings, with any before them, leave some of an alert's ground or of its named places."""
    if any(not (each.area or each.polygons or each.circles) for each in endings):
        return False  # it gives no place, so it is for the whole
    earlier = _surely_cleared(old)
    cleared = [*earlier, *(_as_cleared(each, old) for each in endings)]
    named = words_of(" ".join(part.area for part in cleared))
    wanted = words_of(old.area)
    if named and named < wanted:
        return True

    names_all = wanted <= named
    share = _share_drawn(cleared, old)
    if share is None:
        is_all_clear = any(each.detail.get("all_clear") for each in endings)
        return is_all_clear and not names_all
    if names_all and any(words_of(part.area) != wanted for part in earlier):
        return False  # each of its places has now been named
    return share < (_ROUGHLY_ALL if names_all else _NEARLY_ALL)


def _share_drawn(cleared: Sequence[Cleared], old: Bulletin) -> float | None:
    """Returns the share of an alert's ground that is cleared, or None if any of them has no shape."""
    ground = shapes.footprint(old)
    if not ground.area or not all(part.polygons or part.circles for part in cleared):
        return None
    drawn = [shapes.polygon(ring) for part in cleared for ring in part.polygons]
    drawn += [shapes.circle(*circle) for part in cleared for circle in part.circles]
    return shapes.overlap_km2(ground, shapes.union(drawn)) / ground.area


def _is_elsewhere(ending: Bulletin, old: Bulletin) -> bool:
    ours = shapes.footprint(old)
    theirs = shapes.footprint(ending)
    return bool(ours.area and theirs.area) and not ours.intersects(theirs)


def _as_cleared(ending: Bulletin, old: Bulletin) -> Cleared:
    """An ending often repeats the alert, so only what is new in it is kept."""
    said = abridge(" ".join(map(sentence, fresh_words(ending, old))), _QUOTED)
    if _is_elsewhere(ending, old):
        said = ""  # "Go home" is not for these readers
    return Cleared(area=ending.area, said=said, polygons=ending.polygons, circles=ending.circles)


def _as_doubt(endings: Sequence[Bulletin], old: Bulletin) -> Cleared:
    fresh = dict.fromkeys(words for ending in endings for words in fresh_words(ending, old))
    return Cleared(area="", said=abridge(" ".join(map(sentence, fresh)), _QUOTED_IN_DOUBT), in_doubt=True)


def _remainder(old: Bulletin, endings: Sequence[Bulletin]) -> Bulletin:
    """Returns the alert as it was, but as a part of the ending's document, which is what the sender will refer to."""
    ending = endings[0]
    cleared = _surely_cleared(old)
    if ending.cancels and _is_less(endings, old):
        cleared += [_as_cleared(each, old) for each in endings]
    else:
        cleared.append(_as_doubt(endings, old))
    detail = {
        "identifier": ending.detail["identifier"],
        "names": ending.detail["names"],
        _KEY: [part.model_dump(mode="json") for part in cleared],
    }
    inherited = old.references if _KEY in old.detail else []
    changes = {
        "id": f"{ending.id}{_CARRIED}{digest(old.id)[:8]}",
        "issued": ending.issued,
        "references": [name for name in (old.id, document_of(old), *inherited) if name != document_of(ending)],
        "detail": old.detail | detail,
        "signature": ending.signature,
        "raw": ending.raw,
    }
    return old.model_copy(update=changes)
