"""The public CAP feed."""

from datetime import timedelta

from fastapi import APIRouter, HTTPException, Request, Response
from sqlmodel import col, select

from router.desk import Desk
from router.hazards.change import MODERATE
from router.hazards.national.reach import THREATS
from router.national import drafts, sequence
from router.national.public_cap import Part, Published, as_atom, as_cap
from router.office import Office
from router.store.tables import Draft
from router.web.access import Number, TheOffice
from router.words import listing

routes = APIRouter()
_LISTED_FOR = timedelta(hours=24)  # unless it stands until something follows it


def _parts(desk: Desk, draft: Draft) -> list[Part]:
    """One for each threat, so that no reader is given another zone's instruction."""
    atlas, reach, parts = desk.book.atlas, sequence.reach_of(desk, draft), []
    for threat in THREATS:
        if zones := [zone for key, zone in atlas.coast.zones.items() if reach.zones.get(key) == threat]:
            names, rings = "; ".join(f"{z.id}: {z.name}" for z in zones), [ring for z in zones for ring in z.rings]
            severity = reach.severity if threat == reach.top else MODERATE
            parts.append(Part(names, reach.actions[threat], severity, rings, [zone.id for zone in zones]))
    if reach.carried or not parts:
        names = listing(map(atlas.title, reach.groups or atlas.names))
        area = names if reach.groups else f"{desk.settings.site.ptwc_name.title()}: {names}"
        parts.append(Part(area, draft.action, MODERATE if reach.carried else draft.facts["severity"]))
    return parts


def _published(office: Office, desk: Desk, draft: Draft, *, with_earlier: bool = True) -> Published:
    assert draft.issued
    earlier = drafts.get(desk, draft.follows) if draft.follows and with_earlier else None
    return Published(
        identifier=f"{office.installation}.{draft.id}",
        sender=f"bulletin-router.{office.installation}",
        sender_name=desk.settings.site.name,
        sent=draft.issued,
        hazard=draft.hazard,
        title=drafts.numbered(draft),
        text=drafts.body(desk, draft),
        all_clear=draft.facts["all_clear"],
        cancels=draft.facts["cancels"],
        parts=_parts(desk, draft),
        onset=draft.onset,
        expires=draft.until,
        replaces=_published(office, desk, earlier, with_earlier=False) if earlier and earlier.public else None,
    )


@routes.get("/cap/atom")
def feed(request: Request, office: TheOffice) -> Response:
    base = office.settings.public_url or str(request.base_url).rstrip("/")
    with office.window() as desk:
        latest = select(Draft).where(Draft.state == "issued", col(Draft.public), ~col(Draft.followed))
        listed = [
            (_published(office, desk, draft, with_earlier=False), f"{base}/cap/alerts/{draft.id}")
            for draft in desk.session.exec(latest.order_by(col(Draft.id).desc()))
            if sequence.stands(desk, draft) or (draft.issued and desk.now - draft.issued < _LISTED_FOR)
        ]
        return Response(
            as_atom(desk.settings.site.name, f"{base}/cap/atom", desk.now, listed), media_type="application/atom+xml"
        )


@routes.get("/cap/alerts/{number}")
def alert(office: TheOffice, number: Number) -> Response:
    with office.window() as desk:
        if not (draft := desk.session.get(Draft, number)) or not draft.public:
            raise HTTPException(404, "No such alert.")
        return Response(as_cap(_published(office, desk, draft)), media_type="application/cap+xml")
