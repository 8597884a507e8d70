"""The board, and each Group's own part of it."""

from functools import partial
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from sqlmodel import select

from router.desk import Desk
from router.duty import overview
from router.duty.asks import what_is_next
from router.duty.checks import SERIOUS
from router.duty.picture import report_of, whole_picture
from router.store.tables import Trouble
from router.web import needs, timechart
from router.web.access import SignedIn, TheOffice
from router.web.pages import page
from router.web.warning_map import chart

routes = APIRouter()
_SHOWN = 60


def _board(request: Request, desk: Desk, name: str = "") -> dict[str, Any]:
    """With `name`, only what concerns that Group."""
    picture, waiting = whole_picture(desk), needs.waiting(desk, name)
    faults = needs.faults(desk, request.app.state.vitals.stalled())
    if not name:
        items, rows = picture.items, timechart.all_rows(desk, picture)
        wanted = [*faults, *needs.serious_reports(list(picture.groups.values())), *needs.decisions(desk, picture)]
    elif group := picture.groups.get(name):
        own = timechart.items_of(group)
        items = [item for item in picture.items if item in own or timechart.is_national(item)]
        rows, wanted = timechart.own_rows(desk, picture, group), [*faults, *needs.serious_reports([group])]
    else:
        raise HTTPException(404, "There is no such Group.")
    chased = [ask for ask in waiting if name or ask.role in needs.CHASED or what_is_next(desk, ask)][:_SHOWN]
    return {
        "title": picture.groups[name].name if name else "Board",
        "group": name,
        "needs": wanted,
        "chased": chased,
        "others": len(waiting) - len(chased),
        "next_step": partial(what_is_next, desk),
        "titles": {row.id: row.title for row in overview.active(desk)},
        "rows": rows,
        "ticks": timechart.ticks(desk.now, desk.settings.site.zone),
        "report_of": report_of,
        "SERIOUS": SERIOUS,
        "COLOURS": timechart.COLOURS,
        "active": items,
        "chart": chart(desk, [item.change for item in items[:_SHOWN]], name),
        "sources": overview.sources(desk),
        "channels": _channels(desk),
        "officers": desk.directory.holding("cdem-group", [name]) if name else desk.directory.duty_officers,
        "answers": needs.answered(desk, name) if name else [],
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
