"""`make mutate`: change the deciding code in one small way at a time, and see whether a test fails.

mutmut's own runner would give each survivor most of the suite. This one forks from a pytest that has already collected,
and runs only tests that could notice, the likeliest first. What was tried is kept in .mutation/, and a further run gives
each survivor more tests. Delete that folder to start again.
"""

import functools
import gc
import io
import json
import multiprocessing
import os
import signal
import sys
import time
from collections import Counter, defaultdict
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from types import FunctionType

import pytest
from _pytest.runner import runtestprotocol

from benchmarks.mutation import probes
from benchmarks.mutation.mutants import KEPT, code_of, mutants_of

ACCESS = ("web/access", "web/guard", "web/signing_in", "people/changes", "geography/authority")
DECIDING = (
    "router/hazards",
    "router/rules",
    "router/national",
    "router/issuing",
    "router/accounts",
    "router/questions",
    "router/listening",
    "router/posts",
    "router/status",
    *(f"router/{name}.py" for name in ACCESS),
)
SECONDS = float(os.environ.get("SECONDS_EACH", 5))
# These run the router as a process, which a mutant in memory does not reach, or need a server, or take long.
LEFT_OUT = ("browser", "commands", "channels", "gateways", "service", "simulation", "plugins", "postgresql")
HANG = 40
CORES = int(os.environ.get("CORES", os.cpu_count()))


def _files(places):
    return [str(file) for place in map(Path, places) for file in sorted(place.rglob("*.py")) or [place]]


def _in_a_fork(work):
    """What `work` returns, or None if it hangs or dies."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            os.write(writing, json.dumps(work()).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        said = pipe.read()
    os.waitpid(child, 0)
    return json.loads(said) if said else None


def _load(name):
    rows = (KEPT / name).read_text().splitlines() if (KEPT / name).exists() else []
    return [json.loads(row) for row in rows]


def _keep(name, *row):
    with (KEPT / name).open("a") as file:
        file.write(json.dumps(row) + "\n")


def _on_every_core(work, jobs):
    def share(some):
        for job in some:
            work(job)

    forking = multiprocessing.get_context("fork")
    workers = [forking.Process(target=share, args=[jobs[n::CORES]]) for n in range(CORES)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()


class Runner:
    def __init__(self, places):
        self.paths, self.chosen = _files(DECIDING), _files(places)

    def passes(self, name):
        signal.alarm(HANG)
        with redirect_stdout(io.StringIO()):
            reports = runtestprotocol(self.tests[name], log=False, nextitem=None)
        signal.alarm(0)
        return not any(report.failed for report in reports)

    def install(self, path, source):
        """Give the functions that are already imported their new code, and forget what the old had worked out."""
        old, new = code_of(Path(path).read_text(), path), code_of(source, path)
        for function in self.functions[str(Path(path).resolve())]:
            name = function.__code__.co_qualname
            for before, after in zip(old[name], new[name], strict=False):
                if before.co_firstlineno == function.__code__.co_firstlineno and not name.endswith(">"):
                    function.__code__ = after
        self.forget(path)

    def forget(self, path):
        for cache in (each for each in self.caches if each.__module__.split(".")[1] == path.split("/")[1]):
            cache.cache_clear()

    def measure(self, names):
        for path in self.paths:
            self.install(path, probes.probed(Path(path).read_text(), self.mutants[path]))
        for name in names:
            probes.noticed.clear()
            start = time.perf_counter()
            if not self.passes(name):
                print(f"{name} fails with no mutant, and is left out.", flush=True)
                probes.noticed.clear()
            _keep("tests", name, time.perf_counter() - start, sorted(probes.noticed))

    def rank(self, mutants):
        """A test is likely to be about some code if it could notice mutants there that few others could."""
        weights = Counter()
        for names in (self.noticing[mutant.name] for mutant in mutants):
            weights.update({name: 1 / len(names) for name in names})
        return {name: weight / (self.seconds[name] + 0.1) for name, weight in weights.items()}

    def untried(self, mutant):
        return self.noticing[mutant.name] - self.tried[mutant.key]

    def attack(self, path):
        killers = defaultdict(Counter)
        for key, killer in self.killed.items():
            killers[key.partition("\n")[0]][killer] += 1
        for mutant in (each for each in self.mutants[path] if each.key not in self.killed):
            record = killers[mutant.key.partition("\n")[0]]
            rank = self.rank(each for each in self.mutants[path] if each.function == mutant.function)
            proven = [name for name, _ in record.most_common(3)]
            if names := sorted(self.untried(mutant), key=lambda name: (name not in proven, -rank[name])):
                tried, killer = _in_a_fork(functools.partial(self.try_out, mutant, names)) or ([], "a hang")
                _keep("mutants", mutant.key, tried, killer)
                record.update([killer] * bool(killer))

    def try_out(self, mutant, names):
        self.install(mutant.path, mutant.applied(Path(mutant.path).read_text()))
        tried, stop, waiting = [], time.monotonic() + SECONDS, list(names)
        while waiting and time.monotonic() < stop:
            if not self.passes(name := waiting.pop(0)):
                return tried, name
            tried.append(name)
            waiting.sort(key=lambda each: each.partition("[")[0] == name.partition("[")[0])  # its other cases last
        return tried, None

    def recall(self):
        self.tried, self.killed, self.seconds, self.noticing = defaultdict(set), {}, {}, defaultdict(set)
        for key, tried, killer in _load("mutants"):
            self.tried[key].update(tried)
            self.killed |= {key: killer} if killer else {}
        for name, seconds, noticed in (row for row in _load("tests") if row[0] in self.tests):
            self.seconds[name] = seconds
            for mutant in noticed:
                self.noticing[mutant].add(name)

    def warm_up(self):
        for path in self.paths:
            import_module(path.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
        for name in (name for name in self.tests if "test_powers" in name):  # which import nearly everything
            assert self.passes(name)
        everything, self.functions = gc.get_objects(), defaultdict(list)
        for function in (each for each in everything if type(each) is FunctionType):
            self.functions[function.__code__.co_filename].append(function)
        caches = (each for each in everything if type(each) is functools._lru_cache_wrapper)
        self.caches = [each for each in caches if each.__module__.startswith("router.")]
        gc.freeze()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        self.tests = {each.nodeid: each for each in session.items if not any(word in each.nodeid for word in LEFT_OUT)}
        self.mutants = {path: mutants_of(path) for path in self.paths}
        self.warm_up()
        if new := sorted(self.tests.keys() - {name for name, *_ in _load("tests")}):
            _on_every_core(self.measure, [new[n::CORES] for n in range(CORES)])
        self.recall()
        if SECONDS:
            _on_every_core(self.attack, sorted(self.chosen, key=lambda path: -len(self.mutants[path])))
        self.recall()
        self.report()
        return True

    def report(self):
        made, killed = Counter(), Counter()
        for mutant in (each for path in self.chosen for each in self.mutants[path]):
            package = "access" if any(name in mutant.path for name in ACCESS) else mutant.path.split("/")[1]
            made[package] += 1
            killed[package] += mutant.key in self.killed
            if mutant.key not in self.killed:
                tests = f"{len(self.tried[mutant.key])} tests tried, {len(self.untried(mutant))} not"
                print(f"\n{mutant.path}:{mutant.line + 1} ({tests})\n{mutant}")
        print()
        for package, count in (*made.items(), ("in all", made.total())):
            caught = killed.get(package, killed.total())
            print(f"{package}: {caught} of {count} killed ({caught / count:.0%})")


if __name__ == "__main__":
    KEPT.mkdir(exist_ok=True)
    pytest.main(["-q", "-s", "--tb=no", "--assert=plain", "-p", "no:cacheprovider"], [Runner(sys.argv[1:] or DECIDING)])
