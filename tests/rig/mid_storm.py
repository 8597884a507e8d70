"""Run by the released code, with its own test rig: leaves a site in mid-storm, and prints what it had done."""

import json
import sys
from pathlib import Path

from router.duty import drafts
from router.exercise.documents import cap, ptwc, quake
from router.pipeline import intake, issuing
from router.sources.mail import parse_text
from tests.rig.town import START, Town

RED = "Strong Wind Warning - Red"
NORTH = {"area": "North plains", "polygons": ["-43.0,171.9 -43.0,172.7 -43.6,172.05 -43.5,171.3"]}
SOUTH = {"area": "South plains", "polygons": ["-43.5,171.3 -43.6,172.05 -44.2,171.4 -44.0,170.7"]}


def rain(name, mm):
    return cap(
        f"rain{name}",
        START,
        "Heavy Rain Warning - Red",
        replaces=[f"rain{name - 1}"],
        text=f"Expect {mm} mm.",
        area="Wellington",
        polygons=[],
    )


def storm():
    return [cap("n", START, RED, replaces=["1"], **NORTH), cap("s", START, replaces=["1"], **SOUTH), rain(1, 350)]


def late_pair():
    """They share one SMS, which is still in the outbox."""
    where = {"area": "Wairarapa", "polygons": []}
    return [cap("late1", START, **where), cap("late2", START, "Heavy Snow Warning - Orange", **where)]


def fill(feeds):
    feeds.levels["ruapehu"] = 2
    feeds.add_quake(quake("a", START, 7, 4.9, quality="automatic"))
    feeds.add_tsunami(ptwc(1, START, START, 7.0), 1)


if __name__ == "__main__":
    town = Town(Path(sys.argv[1]), sys.argv[2], files={"rules/routing.toml": Path("rules/routing.toml").read_text()})
    town.poll()
    town.metservice_lists(cap("1", START))
    town.take()
    town.metservice_lists(*storm())
    town.take()
    codes = {"red": town.code("canterbury")}
    town.acknowledges("duty wellington")
    fill(town.feeds)
    town.poll()
    town.take()
    town.acknowledges("duty")
    town.do(intake.ingest, "by hand", [parse_text("Heavy Swell Warning for Wellington", b"swell", START)])
    town.take()
    town.do(lambda desk: issuing.submit(desk, drafts.start(desk, "no-threat", "duty", hazard="Flood"), "duty"))
    town.take()
    town.do(lambda desk: issuing.authorise(desk, (draft := drafts.get(desk, 2)), "controller", drafts.seal(draft)))
    town.take()
    town.do(lambda desk: issuing.submit(desk, drafts.get(desk, 1), "duty"))
    town.take()
    town.holding = True
    town.metservice_lists(*storm(), *late_pair())
    print(json.dumps(codes | {"seal": town.look(lambda desk: drafts.seal(drafts.get(desk, 1)))}))
    town.close()
