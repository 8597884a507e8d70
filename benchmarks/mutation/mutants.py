"""mutmut's mutants, each as a change to a file's lines."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from difflib import unified_diff
from hashlib import sha256
from pathlib import Path
from types import CodeType

from mutmut.mutation.file_mutation import create_mutations

KEPT = Path(".mutation")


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
    def name(self):
        return sha256(self.key.encode()).hexdigest()[:10]

    def applied(self, text):
        lines = text.splitlines(keepends=True)
        return "".join([*lines[: self.line], self.new, *lines[self.line + self.old.count("\n") :]])

    def __str__(self):
        rows = unified_diff(self.old.splitlines(), self.new.splitlines(), n=0)
        return "\n".join(f"{row[0]} {row[1:].strip()}" for row in list(rows)[3:] if row[0] != "@")


def mutants_of(path):
    text = Path(path).read_text()
    kept = KEPT / sha256(f"{path}{text}".encode()).hexdigest()  # finding them takes mutmut a second for each file
    if not kept.exists():
        kept.write_text(json.dumps(list(_changes(path, text))))
    return [Mutant(path, *each) for each in json.loads(kept.read_text())]


def _changes(path, text):
    # It passes over decorated functions, which only its own runner cannot change.
    module, mutations, *_ = create_mutations(path, re.sub(r"(?m)^( *)@(?!.*[(,]$)", r"\1#", text))
    lines, original = text.splitlines(keepends=True), code_of(text, path)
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
        if code_of("".join([*lines[:first], new, *lines[last:]]), path) != original:
            yield function.name.value, first, old, new


def code_of(source, path):
    """Each function's code, by its name and its place among any of that name."""
    found, waiting = defaultdict(list), [compile(source, str(Path(path).resolve()), "exec")]
    while waiting:
        for code in (each for each in waiting.pop().co_consts if isinstance(each, CodeType)):
            found[code.co_qualname].append(code)
            waiting.append(code)
    return found
