"""The board, and each Group's own part of it."""

from functools import partial
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response

from router.desk import Desk
from router.questions.asks import what_is_next
from router.status import open_needs, overview
from router.status.picture import WholePicture, whole_picture
from router.store import troubles
from router.store.states import NeedKind
from router.store.tables import Ask
from router.web import attention, reporting, timechart
from router.web.access import SignedIn, TheOffice
from router.web.pages import page
from router.web.warning_map import chart

routes = APIRouter()
_SHOWN = 60
_UNREAD_SHOWN = 150
_PRESSING = (NeedKind.HELP, NeedKind.UNREACHED)


def _board(request: Request, desk: Desk, name: str = "") -> dict[str, Any]:
    """Returns what the board's templates show. With `name`, that is only what concerns one Group."""
    picture = whole_picture(desk)
    faults = attention.faults(desk, request.app.state.vitals.stalled())
    own_part = _group_part(desk, picture, name, faults) if name else _national_part(desk, picture, faults)
    mapped = [item.change for item in own_part["active"][:_SHOWN]]
    return {
        **own_part,
        **_needs(desk, name),
        **_unanswered(desk, name),
        "group": name,
        "titles": {row.id: row.title for row in overview.active(desk)},
        "ticks": timechart.ticks(desk.now, desk.settings.site.zone),
        "COLOURS": timechart.COLOURS,
        "chart": chart(desk, mapped, name),
        "sources": overview.sources(desk),
        "channels": _channels(desk),
    }


def _national_part(desk: Desk, picture: WholePicture, faults: list[attention.Item]) -> dict[str, Any]:
    return {
        "title": "Board",
        "items": faults + attention.decisions(desk, picture),
        "rows": timechart.all_rows(desk, picture),
        "active": picture.items,
        "officers": desk.directory.duty_officers,
        "answers": [],
    }


def _group_part(desk: Desk, picture: WholePicture, name: str, faults: list[attention.Item]) -> dict[str, Any]:
    group = picture.groups.get(name)
    if not group:
        raise HTTPException(404, "There is no such Group.")
    own = timechart.items_of(group)
    return {
        "title": group.name,
        "items": faults,
        "rows": timechart.own_rows(desk, picture, group),
        "active": [item for item in picture.items if item in own or timechart.is_national(item)],
        "officers": desk.directory.holding("cdem-group", [name]),
        "answers": attention.lately(desk, name),
    }


def _needs(desk: Desk, group: str) -> dict[str, Any]:
    """Returns the cards of the open needs. Calls for help are all shown, however many there are."""
    everything = open_needs.in_order(desk, group)
    pressing = [need for need in everything if need.kind in _PRESSING]
    unread = [need for need in everything if need.kind is NeedKind.WORDS][:_UNREAD_SHOWN]
    lesser = [need for need in everything if need.kind not in (*_PRESSING, NeedKind.WORDS)][:_SHOWN]
    return {
        "pressing": [attention.card_of(desk, need) for need in pressing],
        "unread": [attention.card_of(desk, need) for need in unread],
        "lesser": [attention.card_of(desk, need) for need in lesser],
        "open_needs": len(everything),
        "needs_not_shown": len(everything) - len(pressing) - len(unread) - len(lesser),
        "version": reporting.version(desk),
    }


def _unanswered(desk: Desk, group: str) -> dict[str, Any]:
    """A Group's page lists all its people who have not answered. The board lists only those who are chased."""
    waiting = attention.waiting(desk, group)
    listed = waiting if group else [ask for ask in waiting if _is_chased(desk, ask)]
    shown = listed[:_SHOWN]
    return {
        "chased": shown,
        "others": len(waiting) - len(shown),
        "next_step": partial(what_is_next, desk),
    }


def _is_chased(desk: Desk, ask: Ask) -> bool:
    return ask.role in attention.CHASED or bool(what_is_next(desk, ask))


def _channels(desk: Desk) -> list[dict[str, Any]]:
    counts = overview.outbox(desk)
    faults = {trouble.key for trouble in troubles.standing(desk.session)}
    return [
        {"name": name, "failing": f"channel:{name}" in faults, **counts.get(name, {})}
        for name in desk.settings.channels.configured()
    ]


@routes.get("/")
def whole_page(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        return page(request, "board.html", **_board(request, desk))


@routes.get("/board")
def live_part(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        return page(request, "board_live.html", **_board(request, desk))


@routes.get("/groups/{name}")
def group_page(request: Request, office: TheOffice, account: SignedIn, name: str) -> Response:
    with office.window() as desk:
        return page(request, "board.html", **_board(request, desk, name))


@routes.get("/board/{name}")
def group_live_part(request: Request, office: TheOffice, account: SignedIn, name: str) -> Response:
    with office.window() as desk:
        return page(request, "board_live.html", **_board(request, desk, name))
