"""The board."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Request, Response
from sqlmodel import select

from router.desk import Desk
from router.duty import drafts, in_force, overview
from router.hazards.change import Change
from router.hazards.registry import hazard_of
from router.messages.maps import frame_of, svg_path
from router.messages.notice import Picture
from router.store.tables import Trouble
from router.web.access import SignedIn, TheOffice
from router.web.pages import page

routes = APIRouter()
_SHOWN = 40


def chart(desk: Desk, changes: Sequence[Change]) -> dict[str, Any]:
    """What the map shows of some bulletins in force, with the most severe drawn last."""
    frame, areas, marks = frame_of(desk.book.atlas, 640), [], {}
    for change in sorted(changes, key=lambda change: change.severity):
        bulletin, view = change.bulletins[0], change.views[0]
        title = ": ".join(
            filter(None, (bulletin.headline, "" if bulletin.area in bulletin.headline else bulletin.area))
        )
        shown = {"incident": change.incident, "title": title, "severity": change.severity}
        if bulletin.status != "actual":
            continue
        if path := svg_path(frame.warned(Picture(polygons=bulletin.polygons, circles=bulletin.circles))):
            areas.append(shown | {"path": path})
        if bulletin.point and (symbol := hazard_of(change).words(view, bulletin, desk.settings.site).symbol):
            x, y = frame.at(bulletin.point)
            # Something beyond the frame is pinned to its edge, in the direction where it lies.
            pinned = min(max(x, 14), frame.width - 14), min(max(y, 14), frame.height - 14)
            place = {"x": pinned[0], "y": pinned[1], "far": pinned != (x, y)}
            marks[change.incident] = shown | place | {"kind": symbol[0], "label": symbol[1]}
    return {"frame": frame, "areas": areas, "marks": list(marks.values())}


def _board(request: Request, desk: Desk) -> dict[str, Any]:
    active, waiting = in_force.everything(desk), list({ask.code: ask for ask in overview.unanswered(desk)}.values())
    chased = [ask for ask in waiting if ask.role in ("duty-officer", "cdem-group")]
    troubles = desk.session.exec(select(Trouble)).all()
    counts, configured = overview.outbox(desk), desk.settings.channels.configured()
    failing = {trouble.key for trouble in troubles}
    return {
        "title": "Board",
        "active": [in_force.notice_of(desk, change) for change in active[:_SHOWN]],
        "more_active": len(active[_SHOWN:]),
        "chart": chart(desk, active[:_SHOWN]),
        "chased": chased[:_SHOWN],
        "titles": {row.id: row.title for row in overview.active(desk)},
        "others": len(waiting) - len(chased[:_SHOWN]),
        "drafts": drafts.pending(desk),
        "troubles": [
            *(t.title for t in troubles),
            *(f"{loop} has stalled" for loop in request.app.state.vitals.stalled()),
        ],
        "sources": overview.sources(desk),
        "channels": [
            {"name": name, "failing": f"channel:{name}" in failing, **counts.get(name, {})} for name in configured
        ],
        "officers": desk.directory.duty_officers,
    }


@routes.get("/")
def whole_page(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        return page(request, "board.html", **_board(request, desk))


@routes.get("/board")
def live_part(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        return page(request, "board_live.html", **_board(request, desk))
