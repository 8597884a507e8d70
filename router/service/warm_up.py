"""A made-up eruption at start-up, rolled back, so that the first real warning finds every cache warm."""

from contextlib import suppress

from router.bulletin import Bulletin
from router.office import Office
from router.outbox import queue
from router.outbox.enqueue import enqueue
from router.outbox.render import Renderer
from router.pipeline.intake import ingest


class _RollBack(Exception):
    pass


def rehearse(office: Office) -> None:
    volcano = next(iter(office.book.atlas.volcanoes), "")
    with suppress(_RollBack), office.desk() as desk:
        # As an exercise, so that even a fault here could not send it as real.
        desk.settings = desk.settings.model_copy(
            update={"site": desk.settings.site.model_copy(update={"exercise": True})}
        )
        facts = {"kind": "level", "level": 5}
        eruption = Bulletin(
            id="rehearsal",
            series=volcano,
            product="volcanic-alert",
            agency="",
            issued=desk.now,
            headline="",
            facts=facts,
        )
        ingest(desk, "rehearsal", [eruption])
        enqueue(desk)
        desk.session.flush()
        renderer = Renderer(desk.session, desk.book, desk.settings, office.installation, desk.now)
        for channel in desk.channels:
            for row in queue.lease(desk.session, channel, desk.now, 1, desk.settings):
                renderer.render(row)
        raise _RollBack
