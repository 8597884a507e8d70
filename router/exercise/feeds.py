"""A stand-in for the agencies' sites."""

import asyncio
import json
import re
import time
from typing import Any

from router.bulletin import digest
from router.exercise import documents
from router.exercise.server import Request, Response, Server
from router.sources import geonet


class Feeds(Server):
    def __init__(self) -> None:
        super().__init__(self.handle)
        self.alerts: dict[str, bytes] = {}
        self.listed: list[str] = []
        self.quakes: dict[str, dict[str, Any]] = {}
        self.unlisted_quakes: set[str] = set()
        self.levels = {"ruapehu": 1, "whiteisland": 2, "taupo": 0}
        self.news: list[dict[str, Any]] = []
        self.pages: dict[str, Response | None] = {}  # by path, ahead of all else; None hangs
        self.requests: dict[str, float] = {}  # when each path was last answered
        self._ptwc: dict[str, str] = {}

    def list_alerts(self, *alerts: bytes) -> None:
        """These become all that MetService lists."""
        self.listed = [match[1].decode() for alert in alerts if (match := re.search(rb"<identifier>(.*?)<", alert))]
        self.alerts |= dict(zip(self.listed, alerts, strict=True))

    def add_quake(self, quake: dict[str, Any]) -> None:
        self.quakes[quake["properties"]["publicID"]] = quake

    def add_tsunami(
        self, text: bytes, number: int, event: str = "26000001", code: str = "WEPA40", *, listed: bool = True
    ) -> None:
        path = f"/events/PHEB/2026/01/01/{event}/{number}/{code}/{code}.txt"
        self.pages[path] = Response(200, text)
        if listed:
            self._ptwc = {path: self.url + path}

    async def handle(self, request: Request) -> Response:
        response = self.pages[request.path] if request.path in self.pages else self._answer(request)
        if response is None:
            response = await asyncio.Future[Response]()
        self.requests[request.path] = time.monotonic()
        return response

    def _answer(self, request: Request) -> Response:
        path = request.path
        if path == "/cap/atom":
            body = documents.atom({key: f"{self.url}/cap/alert?id={key}" for key in self.listed})
            unchanged = request.headers.get("if-none-match") == digest(body)
            return Response(304) if unchanged else Response(200, body, {"ETag": digest(body)})
        if path == "/cap/alert" and request.query["id"] in self.alerts:
            return Response(200, self.alerts[request.query["id"]])
        if path == "/events/xml/PHEBAtom.xml":
            return Response(200, documents.atom(self._ptwc, "application/xml"))
        if not path.startswith(("/quake", "/volcano", "/news", "/intensity")):
            return Response(404)
        if request.headers.get("accept") != (geonet.JSON if path == "/news/geonet" else geonet.GEOJSON)["Accept"]:
            return Response(400, b"bad request")
        if path == "/news/geonet":
            return Response(200, json.dumps({"page": 1, "total": len(self.news), "feed": self.news[::-1]}).encode())
        if path == "/volcano/val":
            return Response(200, documents.levels(self.levels))
        if path == "/quake":
            least = int(request.query["MMI"])
            shown = [
                q
                for key, q in self.quakes.items()
                if key not in self.unlisted_quakes and q["properties"]["mmi"] >= least
            ]
            return Response(200, documents.collection(shown[::-1][:100]))
        quake = self.quakes.get(path.removeprefix("/quake/"))
        return Response(200, documents.collection([quake])) if quake else Response(404)
