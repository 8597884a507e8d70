"""Another agency's all-clear or Cancel that cannot be matched to an alert. It ends nothing, and a person is asked."""

from collections.abc import Sequence

from router.bulletin import Bulletin, Legible, Waking
from router.geography.atlas import Atlas
from router.hazards.change import SEVERE
from router.hazards.weather import partial, versions
from router.hazards.weather.alert import Alert
from router.hazards.weather.folders import Folders
from router.words import listing, one_line


def queries(new: Sequence[Bulletin], folders: Folders, atlas: Atlas) -> list[Bulletin]:
    """Returns a bulletin for the duty officer about each ending that may be meant for something in force.

    Call it before the new documents are filed.
    """
    endings = [bulletin for bulletin in new if bulletin.cancels and bulletin.product == "cap-alert"]
    found = []
    for ending in endings:
        if ending.status != "actual" or _is_matched(ending, new, folders):
            continue
        if candidates := _may_be_meant(ending, folders, atlas):
            found.append(_query(ending, candidates))
    return found


def about_remainders(alerts: Sequence[Bulletin]) -> list[Bulletin]:
    """Returns a bulletin for the duty officer about each new alert that is what an ending has left in force."""
    return [_query_of_rest(alert) for alert in alerts if alert.status == "actual" and partial.cleared_parts(alert)]


def _query_of_rest(rest: Bulletin) -> Bulletin:
    query = Bulletin(
        id=f"unmatched:{rest.id}",
        product="unknown",
        agency=rest.agency,
        issued=rest.issued,
        headline="Could not tell whether all of this has ended",
        text=f"Still in force: {rest.title}.\n\n{partial.note(rest)}",
        instruction=f"It has been kept in force. Ask {rest.agency} whether the rest of it stands.",
        raw=rest.raw,
    )
    return query.partly_read(Legible(rest.title, Waking.CALL if rest.facts.get("grave") else None))


def _is_matched(ending: Bulletin, new: Sequence[Bulletin], folders: Folders) -> bool:
    """Says whether any part of its document replaces something known, or did when it was first seen."""
    replaced = folders.replaced()
    if any(ending.id in replacements for replacements in replaced.values()):
        return True
    remainders = [alert.bulletin for alert in folders.alerts() if partial.cleared_parts(alert.bulletin)]
    if any(versions.document_of(rest) == versions.document_of(ending) for rest in remainders):
        return True
    known = {name for _, name in replaced}
    known.update(alert.id for alert in folders.alerts())
    known.update(bulletin.id for bulletin in new)
    parts = [part for part in new if versions.document_of(part) == versions.document_of(ending)]
    return any(not known.isdisjoint(part.references) for part in parts)


def _may_be_meant(ending: Bulletin, folders: Folders, atlas: Atlas) -> list[Alert]:
    """Returns its sender's earlier alerts in the same Groups, or anywhere if it gives no place."""
    origin = versions.origin_of(ending)
    if origin is None:
        return []
    groups = set(atlas.place(ending).affected)
    found = []
    for alert in folders.live():
        bulletin = alert.bulletin
        if bulletin.status != ending.status or bulletin.issued > ending.issued:
            continue
        if versions.is_same_sender(bulletin, origin) and (not groups or groups.intersection(alert.groups)):
            found.append(alert)
    return found


def _query(ending: Bulletin, candidates: list[Alert]) -> Bulletin:
    in_force = listing(alert.bulletin.title for alert in candidates)
    said = one_line(f"{ending.title}. {ending.text} {ending.instruction}")
    query = Bulletin(
        id=f"unmatched:{ending.id}",
        product="unknown",
        agency=ending.agency,
        issued=ending.issued,
        headline="Could not tell which alert this ends",
        text=f'Still in force: {in_force}.\n\n{ending.agency} has sent an ending that says: "{said}"',
        instruction=f"Nothing has been ended. Ask {ending.agency} which alert it means.",
        raw=ending.raw,
    )
    is_grave = any(alert.severity == SEVERE for alert in candidates)
    return query.partly_read(Legible(ending.title, Waking.CALL if is_grave else None))
