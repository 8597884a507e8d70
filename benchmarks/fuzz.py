"""`make fuzz`: each of our parsers under atheris for a minute. A fault stops it, and leaves the input in a crash- file."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory


def one(name, corpus):
    import atheris

    with atheris.instrument_imports(include=["router"]):
        from tests.rig.parsers import PARSERS, survives

    survives(name, PARSERS[name][1])
    Path(corpus, "seed").write_bytes(PARSERS[name][1])
    limits = [
        f"-max_total_time={os.environ.get('SECONDS_EACH', 60)}",
        "-timeout=10",
        "-rss_limit_mb=1024",
        "-max_len=8192",
    ]
    atheris.Setup([name, corpus, *limits], lambda data: survives(name, data))
    atheris.Fuzz()


def every(names):
    from tests.rig.parsers import PARSERS

    faults = 0
    for name in names or PARSERS:
        with TemporaryDirectory() as corpus:
            done = subprocess.run(
                [sys.executable, "-m", __spec__.name, "--one", name, corpus],
                capture_output=True,
                text=True,
                errors="replace",
            )
        print(
            f"{name}: FAULT\n{done.stdout[-2500:]}{done.stderr[-300:]}"
            if done.returncode
            else f"{name}: {done.stderr.splitlines()[-1]}",
            flush=True,
        )
        faults += bool(done.returncode)
    sys.exit(faults)


if __name__ == "__main__":
    one(*sys.argv[2:]) if sys.argv[1:2] == ["--one"] else every(sys.argv[1:])
