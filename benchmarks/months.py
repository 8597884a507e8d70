"""Six months of MetService's feed, made by repeating the two captured storms at the real rate of 12 alerts a day."""

import asyncio
import re
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from router.editing import preview, saving
from router.replay.playing import Replay
from router.replay.recording import snapshots
from router.site import Site
from tests.rig.captures import SAMPLES

STORMS = SAMPLES / "metservice/storms"
START = datetime(2026, 1, 4, tzinfo=UTC)
_EMPTY = b'<feed xmlns="http://www.w3.org/2005/Atom"><title>No warnings</title></feed>'


def _moved(raw, shift, number):
    """Later, and under identifiers of its own. That spoils a signature, which is still checked."""

    def later(match):
        return (datetime.fromisoformat(match[0].decode()) + shift).isoformat().encode()

    raw = re.sub(rb"\d{4}-\d\d-\d\dT[\d:]+\+\d\d:00", later, raw)
    return re.sub(rb"(2\.49\.0\.0\.554\.0\.[\w.]+?\.\d{17})", rb"\g<1>%02d" % number, raw)


def record(folder, days=182):
    """Every 26 days has the five-day October storm, and eight of the thundery November day. Returns alerts and changes."""
    for name in ("feeds", "alerts"):
        (folder / name).mkdir(parents=True)
    cycle = [(0, "2025-10-red-wind"), *((day, "2025-11-thunderstorms") for day in range(9, 25, 2))]
    storms = [(first + day, name) for first in range(0, days, 26) for day, name in cycle if first + day < days]
    for number, (day, name) in enumerate(storms):
        feeds = snapshots(STORMS / name)
        shift = timedelta(days=(START + timedelta(days=day) - min(feeds)).days + 1)
        changes = {at + shift: _moved(path.read_bytes(), shift, number) for at, path in feeds.items()}
        for at, raw in (changes | {max(changes) + timedelta(hours=20): _EMPTY}).items():
            (folder / f"feeds/{at:%Y%m%dT%H%M%SZ}.xml").write_bytes(raw)
        for path in (STORMS / name / "alerts").iterdir():
            renamed = _moved(path.name.encode(), shift, number).decode()
            (folder / "alerts" / renamed).write_bytes(_moved(path.read_bytes(), shift, number))
    return tuple(len(list((folder / name).iterdir())) for name in ("alerts", "feeds"))


def replay(folder):
    """The replay, its processor seconds, and the megabytes that it stored."""

    async def to_the_end():
        async for _ in replaying.run():
            pass

    start = time.process_time()
    replaying = Replay(folder, Site.open(folder, optional=True))
    asyncio.run(to_the_end())
    seconds = time.process_time() - start
    with replaying.office.database.engine.connect() as connection:
        pages, size = (connection.exec_driver_sql(f"PRAGMA page_{each}").scalar() for each in ("count", "size"))
    return replaying, seconds, pages * size / 2**20


def replay_by_first_release(folder, commit="20901f3"):
    """Its seconds and megabytes, by this same method. None in a clone without that commit."""
    archive = subprocess.run(["git", "archive", commit], cwd=Path(__file__).parent.parent, capture_output=True)
    if archive.returncode:
        return None
    with TemporaryDirectory() as released:
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=released, check=True)
        script = (
            f"import runpy, pathlib; print(*runpy.run_path({__file__!r})['replay'](pathlib.Path({str(folder)!r}))[1:])"
        )
        return tuple(map(float, subprocess.check_output([sys.executable, "-c", script], cwd=released).split()))


def preview_seconds(office):
    """Over the whole recording, which holds as many bulletins as a busy 90 days."""
    rule = 'name = "a"\nwhy = "b"\nwhen = { hazard = "rain", level = "orange" }\ntell = ["cdem-group"]\nby = ["voice"]'
    with office.window() as desk, patch.object(preview, "DAYS", 365):
        start = time.perf_counter()
        found = preview.preview(desk, saving.proposed(desk, {"rules/groups/canterbury.toml": f"[[rule]]\n{rule}\n"}))
        assert found.bulletins > 2000 and found.differences
        return time.perf_counter() - start
