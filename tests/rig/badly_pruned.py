"""Run by the released code, with its own test rig: prunes a quake that a pending tsunami draft points at."""

import sys
from datetime import timedelta
from pathlib import Path

from router.duty import drafts
from router.exercise.documents import cap, ptwc
from router.pipeline import issuing
from router.store import upkeep
from tests.rig.town import START, Town

if __name__ == "__main__":
    town = Town(Path(sys.argv[1]), sys.argv[2])
    town.poll()
    town.feeds.add_tsunami(ptwc(1, START, START, 8.6), 1)
    town.poll()
    town.take()
    town.acknowledges("duty")
    town.do(lambda desk: issuing.submit(desk, drafts.get(desk, 1), "duty"))
    town.take()
    pruned = town.look(drafts.get, 1).prompted_by
    town.clock.at += timedelta(days=40)
    town.wait(minutes=1)
    town.take()
    town.do(lambda desk: upkeep.prune(desk.session, desk.now - timedelta(days=30)))
    if sys.argv[3] == "reused":
        town.metservice_lists(cap("1", town.now))
    town.take()
    print(town.now.isoformat(), pruned)
    town.close()
