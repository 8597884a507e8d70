"""`make drill`, or `make drill ONLY="kills bad_day"`. Each is judged by what the stand-ins received."""

import asyncio
import sys
from contextlib import nullcontext
from dataclasses import dataclass

from benchmarks import drill_kills
from benchmarks import drill_process as process
from benchmarks import drill_surroundings as surroundings
from benchmarks.stage import Skipped
from tests.rig.servers import Postgres, find

DRILLS = {
    drill.__name__: drill
    for drill in (
        surroundings.providers,
        surroundings.database_locked,
        surroundings.database_gone,
        surroundings.disk_full,
        process.failover,
        process.clock_jumps,
        process.daylight_saving,
        surroundings.bad_day,
        surroundings.bad_input,
        drill_kills.upgrade,
        drill_kills.kills,
    )
}

SIDE_BY_SIDE = ("kills", "database_locked", "database_gone", "disk_full", "clock_jumps", "daylight_saving")


@dataclass
class Databases:
    name: str
    postgres: Postgres | None = None

    def new(self):
        return self.postgres.new_database() if self.postgres else "sqlite:///router.db"


async def passes(name, databases):
    try:
        outcome, passed = f"passed: {await DRILLS[name](databases)}", True
    except Skipped as reason:
        outcome, passed = f"SKIPPED: {reason}", True
    except AssertionError as error:
        outcome, passed = f"FAILED: {error}", False
    print(f"{name}, {databases.name}: {outcome}", flush=True)
    return passed


async def main(names):
    with Postgres(durable=True) if find("initdb") else nullcontext() as postgres:
        both = [Databases("sqlite"), *[Databases("postgresql", postgres)] * bool(postgres)]
        if not postgres:
            print("PostgreSQL is SKIPPED: install Debian's postgresql.")
        passed = []
        for name in names:
            # What is timed has the machine to itself.
            together = [both] if name in SIDE_BY_SIDE else [[each] for each in both]
            for some in together:
                passed += await asyncio.gather(*(passes(name, databases) for databases in some))
        return all(passed)


if __name__ == "__main__":
    sys.exit(0 if asyncio.run(main(sys.argv[1:] or list(DRILLS))) else 1)
