"""The page from which a person copies a national message into the Emergency Mobile Alert system."""

from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from router.geography.covering import Ring
from router.messages.maps import Frame, frame_of, svg_path
from router.national import drafts, mobile_alert
from router.national.public_cap import polygon_text
from router.vocabulary import Threat
from router.web.access import Number, SignedIn, TheOffice
from router.web.pages import page

routes = APIRouter(prefix="/national")
_MAP_HEIGHT = 640


@dataclass(frozen=True)
class _Shown:
    alert: mobile_alert.Alert
    polygons: list[str]
    points: int
    path: str


def _shown(alert: mobile_alert.Alert, rings: tuple[Ring, ...], frame: Frame) -> _Shown:
    pixels = [[frame.at(point) for point in ring] for ring in rings]
    return _Shown(alert, [polygon_text(ring) for ring in rings], sum(map(len, rings)), svg_path(pixels))


def _download(content: str, name: str, media_type: str) -> Response:
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})


@routes.get("/{number}/mobile-alert")
def show(request: Request, office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        draft = drafts.get(desk, number)
        frame = frame_of(desk.book.atlas, _MAP_HEIGHT, ())
        return page(
            request,
            "mobile_alert.html",
            title="Emergency Mobile Alert",
            number=number,
            message=drafts.numbered(draft),
            warnings=mobile_alert.warnings(draft),
            cautions=mobile_alert.CAUTIONS,
            most_characters=mobile_alert.MOST_CHARACTERS,
            frame=frame,
            offered=[_shown(alert, rings, frame) for alert, rings in mobile_alert.with_shapes(desk, draft)],
        )


@routes.get("/{number}/mobile-alert.txt")
def as_text(office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        text = mobile_alert.as_text(desk, drafts.get(desk, number), polygons=True)
        return _download(text, f"mobile-alert-{number}.txt", "text/plain")


@routes.get("/{number}/mobile-alert.geojson")
def as_geojson(office: TheOffice, account: SignedIn, number: Number, threat: Threat | None = None) -> Response:
    with office.window() as desk:
        geojson = mobile_alert.as_geojson(desk, drafts.get(desk, number), threat or "")
        name = f"mobile-alert-{number}-{threat}" if threat else f"mobile-alert-{number}"
        return _download(geojson, f"{name}.geojson", "application/geo+json")
