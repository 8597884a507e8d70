"""Writes down all that `replay` and `explain` say of the captures and the exercises, to compare two versions.

    python scripts/snapshot.py ../before     # in one checkout
    python scripts/snapshot.py ../after      # in the other
    diff -r ../before ../after

Codes, which are random, are replaced by CODE.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

EXERCISES = ("chile-2015", "hunga-tonga-2022", "kaikoura-2016", "march-2021", "whakaari-2019")
CODE = re.compile(r"\b[ACDEFHJKMNPRTUVWXY][234679][ACDEFHJKMNPRTUVWXY234679]{3}\b")
FILES_AT_ONCE = 500


def router(*arguments: object) -> str:
    done = subprocess.run([sys.executable, "-m", "router", *map(str, arguments)], capture_output=True, text=True)
    return CODE.sub("CODE", f"{done.stdout}{done.stderr}exit {done.returncode}\n")


def recordings(shared: Path) -> dict[str, object]:
    folders = [*(shared / "samples/metservice/storms").iterdir(), *(shared / "cases/events").iterdir()]
    return {folder.name: folder for folder in sorted(folders)} | {name: name for name in EXERCISES}


def explained(shared: Path, site: str) -> str:
    files = sorted(path for path in (shared / "samples").rglob("*") if path.is_file())
    batches = (files[start : start + FILES_AT_ONCE] for start in range(0, len(files), FILES_AT_ONCE))
    return "".join(router("explain", *batch, "--json", "--site", site) for batch in batches)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--only", default="", help="part of a recording's name, or explain")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    shared = options.shared.resolve()
    with TemporaryDirectory() as site:
        router("init", site)
        for name, recording in recordings(shared).items():
            if options.only in name:
                (options.folder / f"{name}.jsonl").write_text(router("replay", recording, "--json", "--site", site))
        if options.only in "explain":
            (options.folder / "explain.jsonl").write_text(explained(shared, site))


if __name__ == "__main__":
    main()
