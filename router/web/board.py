"""The board."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Request, Response
from sqlmodel import select

from router.bulletin import Bulletin
from router.desk import Desk
from router.duty import drafts, overview
from router.incidents.weather_change import Member, severity
from router.messages.maps import frame_of, svg_path
from router.messages.notice import Picture
from router.store.tables import IncidentRow, Trouble
from router.web.access import SignedIn, TheOffice
from router.web.pages import page

routes = APIRouter()
_SHOWN = 40


def chart(desk: Desk, rows: Sequence[IncidentRow]) -> dict[str, Any]:
    """What the map shows of some incidents, with the most severe drawn last."""
    atlas = desk.book.atlas
    frame, areas, marks = frame_of(atlas, 640), [], []

    def mark(row: IncidentRow, kind: str, point: tuple[float, float], label: str) -> None:
        x, y = frame.at(point)
        # Something beyond the frame is pinned to its edge, in the direction where it lies.
        pinned = min(max(x, 14), frame.width - 14), min(max(y, 14), frame.height - 14)
        marks.append(
            {"row": row, "kind": kind, "x": pinned[0], "y": pinned[1], "label": label, "far": pinned != (x, y)}
        )

    for row in sorted((row for row in rows if row.status == "actual"), key=lambda row: row.severity):
        for member in (Member.model_validate(member) for member in row.state.get("members", []) if not member["ended"]):
            outline = Picture(polygons=member.bulletin.polygons, circles=member.bulletin.circles)
            areas.append({"row": row, "severity": severity(member), "path": svg_path(frame.warned(outline))})
        if quake := row.state.get("geonet") or row.state.get("ptwc"):
            bulletin = Bulletin.model_validate(quake["bulletin"])
            if bulletin.point and not bulletin.cancels:
                mark(row, "quake", bulletin.point, f"{bulletin.number('magnitude') or 0:.1f}")
        if volcano := atlas.volcanoes.get(row.state.get("volcano", "")):
            mark(row, "volcano", (volcano.longitude, volcano.latitude), str(row.state["level"]))
    return {"frame": frame, "areas": sorted(areas, key=lambda area: area["severity"]), "marks": marks}


def _board(request: Request, desk: Desk) -> dict[str, Any]:
    active, waiting = overview.active(desk), list({ask.code: ask for ask in overview.unanswered(desk)}.values())
    chased = [ask for ask in waiting if ask.role in ("duty-officer", "cdem-group")]
    troubles = desk.session.exec(select(Trouble)).all()
    counts, configured = overview.outbox(desk), desk.settings.channels.configured()
    failing = {trouble.key for trouble in troubles}
    return {
        "title": "Board",
        "active": active[:_SHOWN],
        "more_active": len(active[_SHOWN:]),
        "chart": chart(desk, active[:_SHOWN]),
        "chased": chased[:_SHOWN],
        "titles": {row.id: row.title for row in active},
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
