"""A made-up eruption at start-up, rolled back, so that the first real warning finds every cache warm."""

from contextlib import suppress
from datetime import datetime

from router.bulletin import Bulletin
from router.desk import Desk
from router.office import Office
from router.outbox import queue
from router.outbox.enqueue import enqueue
from router.outbox.render import Renderer
from router.pipeline.intake import ingest
from router.settings import Settings


class _RollBack(Exception):
    pass


def rehearse(office: Office) -> None:
    volcano = next(iter(office.book.atlas.volcanoes), "")
    with suppress(_RollBack), office.desk() as desk:
        desk.settings = _as_exercise(desk.settings)  # so that even a fault here could not send it as real
        ingest(desk, "rehearsal", [_eruption(volcano, desk.now)])
        enqueue(desk)
        desk.session.flush()
        _render_one_for_each_channel(desk, office.installation)
        raise _RollBack


def _as_exercise(settings: Settings) -> Settings:
    site = settings.site.model_copy(update={"exercise": True})
    return settings.model_copy(update={"site": site})


def _eruption(volcano: str, now: datetime) -> Bulletin:
    return Bulletin(
        id="rehearsal",
        series=volcano,
        product="volcanic-alert",
        agency="",
        issued=now,
        headline="",
        facts={"kind": "level", "level": 5},
    )


def _render_one_for_each_channel(desk: Desk, installation: str) -> None:
    renderer = Renderer(desk.session, desk.book, desk.settings, installation, desk.now)
    for channel in desk.channels:
        for row in queue.lease(desk.session, channel, desk.now, 1, desk.settings):
            renderer.render(row)
