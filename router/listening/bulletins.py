"""Bulletins that only a person can pass on: those that could not be read, and those that match no Group."""

from collections.abc import Sequence

from router.bulletin import Bulletin, unreadable_id
from router.desk import Desk, in_force
from router.hazards.change import Change
from router.hazards.standalone.hazard import Standalone
from router.listening import needs
from router.listening.said import Speaker
from router.messages.compose import bulletin_key
from router.sources.originals import readable
from router.store import needs as stored
from router.store import rows
from router.store.states import NeedKind, NeedState, Way
from router.store.tables import Document, Need
from router.words import one_line, sentence, shorten

_KINDS = (NeedKind.UNREADABLE, NeedKind.UNPLACED)
_TITLES = {NeedKind.UNREADABLE: "Read it yourself", NeedKind.UNPLACED: "Place it"}


def kind_of_need(change: Change) -> NeedKind | None:
    bulletin = change.bulletins[0]
    if bulletin.status != "actual":
        return None
    if bulletin.product == "unknown" and not change.affected:
        return NeedKind.UNREADABLE
    return NeedKind.UNPLACED if any(view.facts.get("unplaced") and not view.over for view in change.views) else None


def follow(desk: Desk, change: Change) -> None:
    """The rules tell the duty officer. The need keeps it in front of them until it has been dealt with."""
    kind = kind_of_need(change)
    is_first = any(view.change in ("new", "raised") for view in change.views)
    if not kind:
        _close_those_now_routed(desk, change)
    elif is_first and not _open_for(desk, change.incident):
        _open(desk, change, kind)


def _close_those_now_routed(desk: Desk, change: Change) -> None:
    """The very bulletin has since been read and placed, as when its page loads at the second try."""
    routed = change.bulletins[0]
    if routed.product == "unknown" or routed.placed_in:  # whoever placed it closes it in their own name
        return
    names = {routed.id, *(unreadable_id(key) for key in (routed.id, routed.link) if key)}
    for need in stored.open_of_kinds(desk.session, _KINDS):
        bulletin = bulletin_of(desk, need)
        if bulletin and bulletin.id in names and not any(view.over for view in change.views):
            _end(desk, need, f"It has since been read and routed, as incident {change.incident}.")


def close_those_now_read(desk: Desk, read: Sequence[Bulletin]) -> None:
    """Ends the need of each document that has loaded at last, even if it turns out to be no news."""
    mended = {bulletin.mends for bulletin in read if bulletin.mends}
    if not mended:
        return
    for need in stored.open_of_kind(desk.session, NeedKind.UNREADABLE):
        bulletin = bulletin_of(desk, need)
        if bulletin and bulletin.id in mended:
            _end(desk, need, "It has since been read, and dealt with as usual.")


def _end(desk: Desk, need: Need, how: str) -> None:
    needs.cause_has_ended(desk, need, how)
    if need.kind is NeedKind.UNREADABLE and need.incident:
        Standalone().mark_read(desk.ledger.get(need.incident))


def _open(desk: Desk, change: Change, kind: NeedKind) -> None:
    bulletin = change.bulletins[0]
    text = bulletin.title
    if kind is NeedKind.UNREADABLE:
        text = f"{bulletin.title}: {shorten(one_line(bulletin.text), 200)}"
    need = Need(
        kind=kind,
        state=NeedState.LISTED,
        since=desk.now,
        title=_TITLES[kind],
        text=text,
        incident=change.incident,
        document=bulletin_key(bulletin),
    )
    needs.add_found_by_router(desk, need)


def _open_for(desk: Desk, incident: int) -> list[Need]:
    found = stored.about_incidents(desk.session, [incident])
    return [need for need in found if need.kind in _KINDS and need.state is not NeedState.CLOSED]


def passed_on_by_hand(desk: Desk, incident: int, by: str, how: str) -> None:
    for need in _open_for(desk, incident):
        needs.close(desk, need, Speaker.operator(by), Way.CONSOLE, how)


def document_of(desk: Desk, need: Need) -> Document | None:
    return rows.find(desk.session, Document, need.document)


def _now_in_force(desk: Desk, need: Need) -> Bulletin | None:
    standing = in_force.as_it_stands(desk, need.incident) if need.incident else []
    unplaced = [change for change in standing if kind_of_need(change)]
    return unplaced[0].bulletins[0] if unplaced else None


def as_it_now_stands(desk: Desk, need: Need) -> str:
    """An unplaced bulletin may have been raised, or have ended, since its need was opened."""
    if need.kind is not NeedKind.UNPLACED:
        return need.text
    current = _now_in_force(desk, need)
    return current.title if current else f"{need.text}. It is no longer in force"


def bulletin_of(desk: Desk, need: Need) -> Bulletin | None:
    """Its latest version."""
    if need.kind is NeedKind.UNPLACED and (current := _now_in_force(desk, need)):
        return current
    document = document_of(desk, need)
    return Bulletin.model_validate_json(document.bulletin) if document else None


def original_text(desk: Desk, need: Need) -> str:
    """As much of the document as can be read as text."""
    document, bulletin = document_of(desk, need), bulletin_of(desk, need)
    if not (document and bulletin):
        return ""
    if need.kind is NeedKind.UNREADABLE:
        return readable(document.raw)
    return "\n\n".join(filter(None, (sentence(as_it_now_stands(desk, need)), bulletin.text, bulletin.instruction)))
