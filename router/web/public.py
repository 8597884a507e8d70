"""The public CAP feed."""

from datetime import timedelta
from itertools import chain

from fastapi import APIRouter, HTTPException, Request, Response

from router.desk import Desk
from router.geography.coast import Zone
from router.hazards.change import MODERATE
from router.hazards.national.reach import THREATS, Reach
from router.national import drafts, sequence, text
from router.national.public_cap import Part, Published, as_atom, as_cap
from router.office import Office
from router.store import web_pages
from router.store.tables import Draft
from router.web.access import Number, TheOffice
from router.words import listing

routes = APIRouter()
_LISTED_FOR = timedelta(hours=24)  # unless it stands until something follows it


def _parts(desk: Desk, draft: Draft) -> list[Part]:
    """Returns a part for each threat, so that no reader is given another zone's instruction."""
    reach = sequence.reach_of(desk, draft)
    parts = []
    for threat in THREATS:
        zones = [zone for key, zone in desk.book.atlas.coast.zones.items() if reach.zones.get(key) == threat]
        if zones:
            parts.append(_part_for_zones(reach, threat, zones))
    if reach.carried or not parts:
        parts.append(_part_for_groups(desk, draft, reach))
    return parts


def _part_for_zones(reach: Reach, threat: str, zones: list[Zone]) -> Part:
    names = "; ".join(f"{zone.id}: {zone.name}" for zone in zones)
    rings = list(chain.from_iterable(zone.rings for zone in zones))
    severity = reach.severity if threat == reach.top else MODERATE
    return Part(names, reach.actions[threat], severity, rings, [zone.id for zone in zones])


def _part_for_groups(desk: Desk, draft: Draft, reach: Reach) -> Part:
    atlas = desk.book.atlas
    area = listing(map(atlas.title, reach.groups or atlas.names))
    if not reach.groups:
        area = f"{desk.settings.site.ptwc_name.title()}: {area}"
    severity = MODERATE if reach.carried else draft.facts["severity"]
    return Part(area, draft.action, severity)


def _published(office: Office, desk: Desk, draft: Draft, *, with_earlier: bool = True) -> Published:
    assert draft.issued
    replaces = None
    if with_earlier and draft.follows:
        earlier = drafts.get(desk, draft.follows)
        if earlier.public:
            replaces = _published(office, desk, earlier, with_earlier=False)
    return Published(
        identifier=f"{office.installation}.{draft.id}",
        sender=f"bulletin-router.{office.installation}",
        sender_name=desk.settings.site.name,
        sent=draft.issued,
        hazard=draft.hazard,
        title=drafts.numbered(draft),
        text=text.body(desk, draft),
        all_clear=draft.facts["all_clear"],
        cancels=draft.facts["cancels"],
        parts=_parts(desk, draft),
        onset=draft.onset,
        expires=draft.until,
        replaces=replaces,
    )


def _is_listed(desk: Desk, draft: Draft) -> bool:
    if sequence.stands(desk, draft):
        return True
    return draft.issued is not None and desk.now - draft.issued < _LISTED_FOR


@routes.get("/cap/atom")
def feed(request: Request, office: TheOffice) -> Response:
    base = office.settings.public_url or str(request.base_url).rstrip("/")
    with office.window() as desk:
        listed = []
        for draft in web_pages.public_and_not_followed(desk.session):
            if _is_listed(desk, draft):
                published = _published(office, desk, draft, with_earlier=False)
                listed.append((published, f"{base}/cap/alerts/{draft.id}"))
        atom = as_atom(desk.settings.site.name, f"{base}/cap/atom", desk.now, listed)
        return Response(atom, media_type="application/atom+xml")


@routes.get("/cap/alerts/{number}")
def alert(office: TheOffice, number: Number) -> Response:
    with office.window() as desk:
        draft = web_pages.draft(desk.session, number)
        if not draft or not draft.public:
            raise HTTPException(404, "No such alert.")
        return Response(as_cap(_published(office, desk, draft)), media_type="application/cap+xml")
