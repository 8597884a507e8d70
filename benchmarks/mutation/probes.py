"""Which tests could notice a mutant: those in which it would ever give another value.

Each mutated expression is evaluated both ways as a test runs. One that may have an effect is taken to differ whenever
it is reached.
"""

import ast
import builtins
import re
from collections import defaultdict

_EFFECTS = re.compile(
    r"\b(await|yield)\b|:=|\b_?(pop|next|add|append|setdefault|first_time|create|send|open|record|draft_from|forget"
    r"|remember|lapse|resume|ask|take|follow|review|close|keep|write|tell|set|grant|withdraw)\w*\("
)
_WITHIN = (ast.BoolOp, ast.UnaryOp, ast.Compare, ast.BinOp)
noticed = set()


def _probe(name, value, other, as_truth):
    if name not in noticed:
        try:
            same = other and (bool(value) == bool(other()) if as_truth else bool(value == other()))
        except Exception:
            same = False
        if not same:
            noticed.add(name)
    return value


builtins._probe = _probe


def _descent(old, new):
    """The pairs of nodes from the top down to the smallest that holds the whole difference."""
    yield old, new
    ours, theirs = list(ast.iter_child_nodes(old)), list(ast.iter_child_nodes(new))
    if type(old) is type(new) and len(ours) == len(theirs):
        differing = [(a, b) for a, b in zip(ours, theirs, strict=True) if ast.dump(a) != ast.dump(b)]
        if len(differing) == 1:
            yield from _descent(*differing[0])


def _site(tree, mutated):
    """Where to probe; what to evaluate in its place, if that is safe; and whether only its truth matters."""
    pairs = [pair for pair in _descent(tree, mutated) if isinstance(pair[0], ast.expr | ast.stmt | ast.pattern)]
    while any(isinstance(old, ast.pattern | ast.JoinedStr) for old, _ in pairs[:-1]) or not _can_wrap(pairs[-1][0]):
        pairs.pop()
    while isinstance(pairs[-2][0], _WITHIN):
        pairs.pop()
    (parent, _), (old, new) = pairs[-2:]
    safe = isinstance(old, ast.expr) and not _EFFECTS.search(ast.unparse(old))
    tests = [getattr(parent, "test", None), *(x for each in getattr(parent, "generators", ()) for x in each.ifs)]
    return old, new if safe else None, old in tests


def _can_wrap(node):
    return isinstance(node, ast.expr | ast.stmt) and not isinstance(node, ast.Starred | ast.Slice)


def probed(text, mutants):
    """The file's tree with a probe for each mutant."""
    tree, sites = ast.parse(text), defaultdict(list)
    for mutant in mutants:
        node, other, as_truth = _site(tree, ast.parse(mutant.applied(text)))
        sites[node].append((mutant.name, other, as_truth))

    class Probing(ast.NodeTransformer):
        def visit(self, node):
            made = self.generic_visit(node)
            for name, other, as_truth in sites[node]:
                call = ast.parse(f"_probe({name!r}, None, {'lambda: 0' if other else None}, {as_truth})").body[0]
                if other:
                    call.value.args[2].body = other
                if isinstance(node, ast.expr):
                    call.value.args[1], made = made, call.value
                elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                    node.body.insert(0, call)
                else:
                    made = ast.If(ast.Constant(True), [call, made], [])
            return made

    return ast.fix_missing_locations(Probing().visit(tree))
