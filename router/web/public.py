"""The public CAP feed, and the page that each of its messages links to. None of it needs a sign-in."""

from dataclasses import replace

from fastapi import APIRouter, HTTPException, Request, Response

from router.desk import Desk
from router.national import drafts, publishing
from router.national.editions import Edition, Editions, Purpose
from router.national.public_cap import Published, as_atom, as_cap
from router.office import Office
from router.store import web_pages
from router.store.tables import Draft
from router.web.access import Number, TheOffice
from router.web.pages import page

routes = APIRouter()


def _base(request: Request, office: Office) -> str:
    """With no `public_url`, the address that this reader came by is the only one known to work for them."""
    return office.settings.public_url or str(request.base_url).rstrip("/")


def _public_message(desk: Desk, number: int) -> Draft:
    draft = web_pages.draft(desk.session, number)
    if not draft or not draft.public:
        raise HTTPException(404, "No such alert.")
    return draft


def _identifier(office: Office, edition: Edition) -> str:
    issued_as = f"{office.installation}.{edition.draft.id}"
    return f"{issued_as}.{edition.number}" if edition.number else issued_as


def _address(base: str, edition: Edition) -> str:
    issued_at = f"{base}/cap/alerts/{edition.draft.id}"
    return f"{issued_at}?edition={edition.number}" if edition.number else issued_at


def _outline(office: Office, desk: Desk, edition: Edition) -> Published:
    """Returns as much as the feed or a reference needs, which is all but the areas."""
    draft = edition.draft
    is_ending = edition.purpose is Purpose.ENDING
    return Published(
        identifier=_identifier(office, edition),
        sender=f"bulletin-router.{office.installation}",
        sender_name=desk.settings.site.name,
        sent=edition.sent,
        hazard=draft.hazard,
        title=publishing.title(edition),
        text=publishing.text(desk, edition),
        all_clear=is_ending or draft.facts["all_clear"],
        cancels=is_ending or draft.facts["cancels"],
        parts=(),
        onset=None,
        expires=edition.expires,
        until=None if is_ending else draft.until,
        renews=f"{office.installation}.{draft.id}" if edition.purpose is Purpose.RENEWAL else "",
    )


@routes.get("/cap/atom")
def feed(request: Request, office: TheOffice) -> Response:
    base = _base(request, office)
    with office.window() as desk:
        listed = [(_outline(office, desk, edition), _address(base, edition)) for edition in Editions(desk).listed()]
        atom = as_atom(desk.settings.site.name, f"{base}/cap/atom", desk.now, listed)
        return Response(atom, media_type="application/atom+xml")


@routes.get("/cap/alerts/{number}")
def alert(request: Request, office: TheOffice, number: Number, edition: int = 0) -> Response:
    with office.window() as desk:
        draft = _public_message(desk, number)
        editions = Editions(desk)
        so_far = editions.of(draft)
        if not 0 <= edition < len(so_far):
            raise HTTPException(404, "No such alert.")
        wanted = so_far[edition]
        published = replace(
            _outline(office, desk, wanted),
            parts=publishing.parts(desk, wanted),
            references=[_outline(office, desk, earlier) for earlier in editions.replaced_by(wanted)],
            web=f"{_base(request, office)}/cap/messages/{number}",
        )
        return Response(as_cap(published), media_type="application/cap+xml")


@routes.get("/cap/messages/{number}")
def message(request: Request, office: TheOffice, number: Number) -> Response:
    with office.window() as desk:
        draft = _public_message(desk, number)
        editions = Editions(desk)
        so_far = editions.of(draft)
        replacement = editions.replacement(draft)
        return page(
            request,
            "public_message.html",
            title=drafts.numbered(draft),
            issued=draft.issued,
            text=publishing.text(desk, so_far[0]),
            parts=publishing.parts(desk, so_far[0]),
            replacement=replacement,
            replacement_title=drafts.numbered(replacement) if replacement else "",
            has_ended=so_far[-1].purpose is Purpose.ENDING,
            is_current=any(edition.draft.id == number for edition in editions.listed()),
            stands=editions.stands(draft),
        )
