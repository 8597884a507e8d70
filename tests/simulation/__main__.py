"""`make simulate`: seed after seed until the time is up, or one breaks a rule."""

import argparse
import logging
import sys
import tempfile
import time
import traceback
from itertools import count
from pathlib import Path

from tests.simulation.coast import CoastRun
from tests.simulation.people import PeopleRun
from tests.simulation.run import Run

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--minutes", type=float, default=20)
parser.add_argument("--seed", type=int, default=100, help="the first; the quick tests use those below 100")
parser.add_argument("--steps", type=int, default=150)
options = parser.parse_args()

logging.getLogger("router.editing.saving").disabled = True  # the bad edits are meant
stop, messages = time.monotonic() + options.minutes * 60, 0
for seed in count(options.seed):
    with tempfile.TemporaryDirectory() as folder:
        run = (Run, PeopleRun, CoastRun)[seed // 2 % 3](seed, Path(folder))
        try:
            run.play(options.steps)
        except Exception:
            traceback.print_exc()
            sys.exit(f"Seed {seed} failed. Run it alone with: make simulate ONLY='--seed {seed} --minutes 0'")
    messages += len(run.town.sent)
    if time.monotonic() > stop:
        print(
            f"Seeds {options.seed} to {seed}, of {options.steps} steps each: {messages} messages, and no rule broken."
        )
        break
