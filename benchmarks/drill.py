"""`make drill`, or `make drill ONLY="kills bad_day"`. Each is judged by what the stand-ins received."""

import asyncio
import sys
from contextlib import nullcontext
from dataclasses import dataclass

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
        process.kills,
    )
}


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
        return all([all(await asyncio.gather(*(passes(name, databases) for databases in both))) for name in names])


if __name__ == "__main__":
    sys.exit(0 if asyncio.run(main(sys.argv[1:] or list(DRILLS))) else 1)
