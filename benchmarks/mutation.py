"""`make mutate`: change the deciding code in one small way at a time, and see whether a test fails.

The mutants are mutmut's. Its own runner would give each survivor most of the suite, so this one forks from a pytest
that has already collected, and runs only tests that reach the changed line, the likeliest first. What was tried is
kept in .mutation/, and a further run gives each survivor more tests. Delete that folder to start again.
"""

import functools
import gc
import json
import multiprocessing
import os
import re
import signal
import sys
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from difflib import unified_diff
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType

import coverage
import pytest
from _pytest.runner import runtestprotocol
from mutmut.mutation.file_mutation import create_mutations

ACCESS = ("web/access", "web/guard", "web/signing_in", "people/changes", "authority")
DECIDING = ("router/hazards", "router/rules", "router/duty", *(f"router/{name}.py" for name in ACCESS))
SECONDS = float(os.environ.get("SECONDS_EACH", 5))
KEPT = Path(".mutation")
# These run the router as a process, which a mutant in memory does not reach, or need a server, or take long.
LEFT_OUT = ("browser", "commands", "channels", "gateways", "service", "simulation", "plugins", "postgresql")
HANG = 40


@dataclass
class Mutant:
    path: str
    function: str
    line: int  # from 0
    old: str
    new: str

    @property
    def key(self):
        return f"{self.path}: {self.function}\n{self.old}{self.new}"

    @property
    def needs(self):
        return {f"{self.path}: {line.strip()}" for line in self.old.splitlines()}

    def applied(self, text):
        lines = text.splitlines(keepends=True)
        return "".join([*lines[: self.line], self.new, *lines[self.line + self.old.count("\n") :]])

    def __str__(self):
        rows = unified_diff(self.old.splitlines(), self.new.splitlines(), n=0)
        return "\n".join(f"{row[0]} {row[1:].strip()}" for row in list(rows)[3:] if row[0] != "@")


def _files(places):
    return [str(file) for place in map(Path, places) for file in sorted(place.rglob("*.py")) or [place]]


def _mutants(path):
    text = Path(path).read_text()
    kept = KEPT / sha256(f"{path}{text}".encode()).hexdigest()  # finding them takes mutmut a second for each file
    if not kept.exists():
        kept.write_text(json.dumps(list(_changes(path, text))))
    return [Mutant(path, *each) for each in json.loads(kept.read_text())]


def _changes(path, text):
    # It passes over decorated functions, which only its own runner cannot change.
    module, mutations, *_ = create_mutations(path, re.sub(r"(?m)^( *)@(?!.*[(,]$)", r"\1#", text))
    lines, original = text.splitlines(keepends=True), _code(text, path)
    for each in mutations:
        if not hasattr(function := each.contained_by_top_level_function, "params"):
            continue  # a constant or a field, which is not run again
        first, last = each.source_span.start_line - 1, each.source_span.end_line
        before, after = lines[first][: each.source_span.start_column], lines[last - 1][each.source_span.end_column :]
        new = module.code_for_node(each.mutated_node)
        if new.startswith("match "):
            new = new.replace("\n", f"\n{before}")
        elif before.endswith("not ") or "\n" in new:
            new = f"({new})" if hasattr(each.mutated_node, "lpar") else new
        old, new = "".join(lines[first:last]), f"{before}{new}{after}"
        if _code("".join([*lines[:first], new, *lines[last:]]), path) != original:
            yield function.name.value, first, old, new


def _code(source, path):
    """Each function's code, by its name and its place among any of that name."""
    found, waiting = defaultdict(list), [compile(source, str(Path(path).resolve()), "exec")]
    while waiting:
        for code in (each for each in waiting.pop().co_consts if isinstance(each, CodeType)):
            if code.co_flags & 1:  # a function's, not a class's
                found[code.co_qualname].append(code)
            else:
                waiting.append(code)
    return found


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

    cores, forking = int(os.environ.get("CORES", os.cpu_count())), multiprocessing.get_context("fork")
    workers = [forking.Process(target=share, args=[jobs[n::cores]]) for n in range(cores)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()


class Runner:
    def __init__(self, places):
        self.paths = _files(places)

    def passes(self, name):
        signal.alarm(HANG)
        reports = runtestprotocol(self.tests[name], log=False, nextitem=None)
        signal.alarm(0)
        return not any(report.failed for report in reports)

    def forget(self):
        for cache in self.caches:
            cache.cache_clear()

    def measure(self, name):
        def work():
            self.forget()
            tracing = coverage.Coverage(data_file=None, include=_files(DECIDING), config_file=False)
            start = time.perf_counter()
            with tracing.collect():
                passed = self.passes(name)
            seconds, data, reached = time.perf_counter() - start, tracing.get_data(), set()
            for file in data.measured_files():
                lines = Path(file).read_text().splitlines()
                reached |= {f"{os.path.relpath(file)}: {lines[n - 1].strip()}" for n in data.lines(file) if n}
            return passed and (seconds, sorted(reached))

        if not (measured := _in_a_fork(work)):
            print(f"{name} fails or hangs with no mutant, and is left out.", flush=True)
        _keep("tests", name, *(measured or (0, [])))

    def rank(self, path):
        """A test is likely to be about a file if it reaches lines there that few others do."""
        lines = {name: [line for line in reached if line.startswith(path)] for name, (_, reached) in self.reach.items()}
        count = Counter(line for reached in lines.values() for line in reached)
        return {name: sum(1 / count[line] for line in lines[name]) / (self.reach[name][0] + 0.3) for name in lines}

    def untried(self, mutant):
        needs, tried = mutant.needs, self.tried[mutant.key]
        return [name for name, (_, lines) in self.reach.items() if name not in tried and not needs.isdisjoint(lines)]

    def attack(self, path):
        rank, killers = self.rank(path), defaultdict(Counter)
        for key, killer in self.killed.items():
            killers[key.partition("\n")[0]][killer] += 1
        for mutant in (each for each in self.mutants[path] if each.key not in self.killed):
            record = killers[mutant.key.partition("\n")[0]]
            proven = [name for name, _ in record.most_common(3)]
            if names := sorted(self.untried(mutant), key=lambda name: (name not in proven, -rank[name])):
                tried, killer = _in_a_fork(functools.partial(self.try_out, mutant, names)) or ([], "a hang")
                _keep("mutants", mutant.key, tried, killer)
                record.update([killer] * bool(killer))

    def try_out(self, mutant, names):
        text = Path(mutant.path).read_text()
        old, new = _code(text, mutant.path), _code(mutant.applied(text), mutant.path)
        for function in self.functions[str(Path(mutant.path).resolve())]:
            name = function.__code__.co_qualname
            for before, after in zip(old[name], new[name], strict=True):
                if before.co_firstlineno == function.__code__.co_firstlineno and before != after:
                    function.__code__ = after
        self.forget()
        tried, stop = [], time.monotonic() + SECONDS
        for name in names:
            if not self.passes(name):
                return tried, name
            tried.append(name)
            if time.monotonic() > stop:
                break
        return tried, None

    def recall(self):
        self.tried, self.killed = defaultdict(set), {}
        for key, tried, killer in _load("mutants"):
            self.tried[key].update(tried)
            self.killed |= {key: killer} if killer else {}

    def warm_up(self):
        for path in self.paths:
            import_module(path.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
        for name in self.tests:
            if "test_a_first_orange" in name or "test_powers" in name:  # which import nearly everything
                assert self.passes(name)
        everything, self.functions = gc.get_objects(), defaultdict(list)
        for function in (each for each in everything if type(each) is FunctionType):
            self.functions[function.__code__.co_filename].append(function)
        caches = (each for each in everything if type(each) is functools._lru_cache_wrapper)
        self.caches = [
            each for each in caches if each.__module__.startswith(("router.hazards", "router.rules.rulebook"))
        ]
        gc.freeze()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        self.tests = {each.nodeid: each for each in session.items if not any(word in each.nodeid for word in LEFT_OUT)}
        self.mutants = {path: _mutants(path) for path in self.paths}
        self.warm_up()
        _on_every_core(self.measure, sorted(self.tests.keys() - {name for name, *_ in _load("tests")}))
        self.reach = {name: (seconds, set(lines)) for name, seconds, lines in _load("tests") if name in self.tests}
        self.recall()
        if SECONDS:
            _on_every_core(self.attack, sorted(self.paths, key=lambda path: -len(self.mutants[path])))
        self.recall()
        self.report()
        return True

    def report(self):
        made, killed = Counter(), Counter()
        for mutant in (each for path in self.paths for each in self.mutants[path]):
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
