"""The board, and each Group's own part of it."""

from functools import partial
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from sqlmodel import select

from router.desk import Desk
from router.questions.asks import what_is_next
from router.status import open_needs, overview
from router.status.picture import whole_picture
from router.store import duty_log
from router.store.states import NeedKind
from router.store.tables import Trouble
from router.web import attention, reporting, timechart
from router.web.access import SignedIn, TheOffice
from router.web.pages import page
from router.web.warning_map import chart

routes = APIRouter()
_SHOWN, _UNREAD_SHOWN = 60, 150


def _needs(desk: Desk, group: str) -> dict[str, Any]:
    """Calls for help are all shown, however many there are."""
    everything = open_needs.in_order(desk, group)
    pressing = [need for need in everything if need.kind in (NeedKind.HELP, NeedKind.UNREACHED)]
    unread = [need for need in everything if need.kind is NeedKind.WORDS][:_UNREAD_SHOWN]
    lesser = [need for need in everything if need.kind not in (NeedKind.HELP, NeedKind.UNREACHED, NeedKind.WORDS)]
    shown = {"pressing": pressing, "unread": unread, "lesser": lesser[:_SHOWN]}
    return {
        **{name: [attention.card_of(desk, need) for need in some] for name, some in shown.items()},
        "open_needs": len(everything),
        "needs_not_shown": len(everything) - sum(map(len, shown.values())),
        "seen": duty_log.last_id(desk.session),
        "version": reporting.version(desk),
    }


def _board(request: Request, desk: Desk, name: str = "") -> dict[str, Any]:
    """With `name`, only what concerns that Group."""
    picture, waiting = whole_picture(desk), attention.waiting(desk, name)
    wanted = attention.faults(desk, request.app.state.vitals.stalled())
    if not name:
        items, rows = picture.items, timechart.all_rows(desk, picture)
        wanted += attention.decisions(desk, picture)
    elif group := picture.groups.get(name):
        own = timechart.items_of(group)
        items = [item for item in picture.items if item in own or timechart.is_national(item)]
        rows = timechart.own_rows(desk, picture, group)
    else:
        raise HTTPException(404, "There is no such Group.")
    chased = [ask for ask in waiting if name or ask.role in attention.CHASED or what_is_next(desk, ask)][:_SHOWN]
    return {
        **_needs(desk, name),
        "title": picture.groups[name].name if name else "Board",
        "group": name,
        "items": wanted,
        "chased": chased,
        "others": len(waiting) - len(chased),
        "next_step": partial(what_is_next, desk),
        "titles": {row.id: row.title for row in overview.active(desk)},
        "rows": rows,
        "ticks": timechart.ticks(desk.now, desk.settings.site.zone),
        "COLOURS": timechart.COLOURS,
        "active": items,
        "chart": chart(desk, [item.change for item in items[:_SHOWN]], name),
        "sources": overview.sources(desk),
        "channels": _channels(desk),
        "officers": desk.directory.holding("cdem-group", [name]) if name else desk.directory.duty_officers,
        "answers": attention.lately(desk, name) if name else [],
    }


def _channels(desk: Desk) -> list[dict[str, Any]]:
    counts, failing = overview.outbox(desk), set(desk.session.exec(select(Trouble.key)))
    return [
        {"name": name, "failing": f"channel:{name}" in failing, **counts.get(name, {})}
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
