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
        """Makes these all that MetService lists."""
        self.listed = []
        for alert in alerts:
            identifier = re.search(rb"<identifier>(.*?)<", alert)
            if not identifier:
                raise ValueError("an alert needs an identifier to be listed")
            self.listed.append(identifier[1].decode())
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
            return self._alert_index(request)
        if path == "/cap/alert" and request.query["id"] in self.alerts:
            return Response(200, self.alerts[request.query["id"]])
        if path == "/events/xml/PHEBAtom.xml":
            return Response(200, documents.atom(self._ptwc, "application/xml"))
        if path.startswith(("/quake", "/volcano", "/news", "/intensity")):
            return self._answer_as_geonet(request)
        return Response(404)

    def _alert_index(self, request: Request) -> Response:
        body = documents.atom({key: f"{self.url}/cap/alert?id={key}" for key in self.listed})
        if request.headers.get("if-none-match") == digest(body):
            return Response(304)
        return Response(200, body, {"ETag": digest(body)})

    def _answer_as_geonet(self, request: Request) -> Response:
        path = request.path
        required = geonet.JSON if path == "/news/geonet" else geonet.GEOJSON
        if request.headers.get("accept") != required["Accept"]:
            return Response(400, b"bad request")
        if path == "/news/geonet":
            return Response(200, json.dumps({"page": 1, "total": len(self.news), "feed": self.news[::-1]}).encode())
        if path == "/volcano/val":
            return Response(200, documents.levels(self.levels))
        if path == "/quake":
            return Response(200, documents.collection(self._latest_quakes(int(request.query["MMI"]))))
        quake = self.quakes.get(path.removeprefix("/quake/"))
        if not quake:
            return Response(404)
        return Response(200, documents.collection([quake]))

    def _latest_quakes(self, least_mmi: int) -> list[dict[str, Any]]:
        quakes = []
        for key, quake in reversed(self.quakes.items()):
            if key not in self.unlisted_quakes and quake["properties"]["mmi"] >= least_mmi:
                quakes.append(quake)
        return quakes[:100]
