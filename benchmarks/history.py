"""A simulated year through the real pipeline, and what ten of them cost."""

import gc
import os
import shutil
import sqlite3
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from statistics import median

from fastapi.testclient import TestClient
from sqlmodel import SQLModel

from router.accounts import accounts
from router.exercise.documents import CANTERBURY, NORTHLAND, WELLINGTON, cap, quake
from router.service.health import Vitals
from router.status import overview
from router.store.tables import Account
from router.web.access import SESSION
from router.web.server import make_app
from tests.rig.town import Town

_HISTORY = (
    "incident",
    "link",
    "document",
    "issue",
    "told",
    "notice",
    "message",
    "delivery",
    "ask",
    "group_check",
    "entry",
)
_NUMBERS = ("id", "incident", "notice", "message", "edits", "backdrop", "merged_into")


def megabytes(pid="self", field="VmRSS"):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def processor_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _forget(town):
    """What the rig itself keeps, which would otherwise be counted."""
    town.take()
    town.sent.clear()


def simulate_year(folder):
    """Storms of five days, with twelve alerts and two felt quakes a day, and a volcano each month. Returns memory by month."""
    town, memory = Town(folder, contacts=None), []
    town.poll()
    for day in range(365):
        town.feeds.alerts.clear()
        town.feeds.quakes.clear()
        worst = "Heavy Rain Warning - " + ("Orange" if day % 30 else "Red")
        for issue, headline in enumerate(("Heavy Rain Watch", "Heavy Rain Watch", worst, worst)):
            alerts = [
                cap(
                    f"{day}.{n}.{issue}",
                    town.now,
                    headline,
                    area="",
                    polygons=[ring],
                    hours=7,
                    replaces=[f"{day}.{n}.{issue - 1}"] * bool(issue),
                    text=f"Expect {60 + issue * 10} mm of rain.",
                )
                for n, ring in enumerate((CANTERBURY, WELLINGTON, NORTHLAND))
            ]
            town.metservice_lists(*alerts)
            _forget(town)
            if issue % 2:
                town.geonet_lists(quake(f"q{day}n{issue}", town.now, 3, 2.5))
                _forget(town)
            town.wait(hours=5 if issue < 3 else 9)
            _forget(town)
        for _ in range(3 * (day % 5 == 4)):  # the storm is over
            town.metservice_lists()
            _forget(town)
            town.wait(minutes=1)
            _forget(town)
        if day % 30 == 29:
            town.feeds.levels["whiteisland"] = 5 - town.feeds.levels["whiteisland"]
            town.poll("levels")
            _forget(town)
            gc.collect()
            memory.append(megabytes())
    town.close()
    return memory, town.now


def multiply(source, target, years):
    """Copies of the year's rows, each a year older than the last."""
    shutil.copytree(source, target)
    with closing(sqlite3.connect(target / "router.db")) as database, database:
        for name in _HISTORY:
            columns = SQLModel.metadata.tables[name].columns
            for year in range(1, years):

                def shifted(column, year=year, table=name):
                    if (table, column.name) == ("ask", "state"):  # nothing is awaited of an incident that is over
                        return "replace(state, 'waiting', 'withdrawn')"
                    if column.name in _NUMBERS and "INT" in str(column.type):
                        return f'"{column.name}" - {year * 10**7}'
                    if "DATETIME" in str(column.type):
                        return f"datetime(\"{column.name}\", '-{year} years')"
                    return {"key": f"key || '{year}'", "open": "0"}.get(column.name, f'"{column.name}"')

                names, own = ", ".join(f'"{c.name}"' for c in columns), "id" if "id" in columns else "incident"
                database.execute(
                    f"INSERT INTO {name} ({names}) SELECT {', '.join(map(shifted, columns))} FROM {name} WHERE {own} > 0"
                )
        return database.execute("SELECT count(*) FROM message").fetchone()[0]


def costs(folders, now, rounds=40):
    """For each site, median seconds for a poll that brings a warning, three pages and two searches. Turn about, to share the noise."""
    towns = [Town(folder, contacts=None, start=now + timedelta(days=2)) for folder in folders]
    clients, times = [], [([], [], []) for _ in towns]
    for town in towns:
        town.collect()
        _forget(town)
        with town.office.desk() as desk:
            accounts.add(desk, Account(name="bench", role="admin", password=""))
            clients.append(
                TestClient(make_app(town.office, Vitals()), cookies={SESSION: accounts.grant(desk, "bench", "session")})
            )
    for number in range(rounds):
        for town, client, (polls, pages, searches) in zip(towns, clients, times, strict=True):
            town.feeds.list_alerts(cap(f"n{number}", town.now, replaces=[f"n{number - 1}"], hours=12 + number))
            start = time.perf_counter()
            town.poll()
            polls.append(time.perf_counter() - start)
            _forget(town)
            incident = next(row.id for row in town.look(overview.active) if "Wind" in row.title)
            start = time.perf_counter()
            for path in ("/", "/incidents", f"/incidents/{incident}"):
                client.get(path).raise_for_status()
            pages.append(time.perf_counter() - start)
            start = time.perf_counter()
            assert town.look(overview.search, "strong wind") and town.look(overview.search, "rain")
            searches.append(time.perf_counter() - start)
    for town in towns:
        town.close()
    return [tuple(map(median, each)) for each in times]
