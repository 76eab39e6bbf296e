"""What differs from one step to the next: general parser, binding times and residual code."""

import ast
import re
from collections.abc import Iterator, Mapping
from difflib import unified_diff
from functools import lru_cache
from textwrap import dedent
from typing import NamedTuple

from lrmix.derivation.versions import Version
from specializer.analysis.listing import VariableTime

MOST_LINES = 28  # of a piece of residual code
_BEST_LENGTH = 18


class Flip(NamedTuple):
    function: str
    name: str
    before: str
    after: str


class Excerpt(NamedTuple):
    """Some code, or how it has changed."""

    is_diff: bool
    lines: list[str]


@lru_cache(8)
def definitions(source: str) -> dict[str, tuple[int, list[str]]]:
    """Return the first line's number and the lines of each top-level function and class."""
    lines, found = source.split("\n"), {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            top = min([node.lineno, *(each.lineno for each in node.decorator_list)]) - 1
            while top and lines[top - 1].startswith("#"):
                top -= 1
            found[node.name] = top + 1, lines[top : node.end_lineno]
    return found


def source_change(before: Version | None, after: Version) -> Excerpt:
    """Return a diff of the general parser, or its numbered lines if it is another one."""
    if before is not None and before.figure is after.figure:
        old, new = (
            [line for _, lines in definitions(version.source).values() for line in (*lines, "")]
            for version in (before, after)
        )
        return Excerpt(True, _diff(old, new, context=1))
    if before is not None and _name(before) == _name(after):
        return Excerpt(True, _diff(_memoized(before), _memoized(after), context=1))
    return Excerpt(
        False,
        [
            f"{number:3} | {line}".rstrip()
            for first, lines in definitions(after.source).values()
            for number, line in enumerate([*lines, ""], first)
        ][:-1],
    )


def _name(version: Version) -> str:
    return _memoized(version)[1].partition("(")[0]


def _memoized(version: Version) -> list[str]:
    """Return the lines of the function that the figure shows, whether or not it is nested."""
    found = re.search(r"(?m)^( *)@memoize\n\1def \w+.*\n(?:\1 .*\n|\n)*", version.source)
    assert found is not None
    return dedent(found[0]).rstrip().split("\n")


def flips(before: list[VariableTime], after: list[VariableTime]) -> Iterator[Flip]:
    earlier = {(variable.function, variable.name): variable.time for variable in before}
    for function, name, time, _ in after:
        if earlier.get((function, name), time) != time:
            yield Flip(function, name, earlier[function, name], time)


def piece_of(code: str, earlier: str | None) -> Excerpt:
    """Return the shortest function that has changed since `earlier`, or else a typical one."""
    new = _functions(code)
    old = _functions(earlier) if earlier else {}
    changed = [name for name in new if name in old and _code(old[name]) != _code(new[name])]
    if changed:
        name = min(changed, key=lambda name: len(old[name]))
        return Excerpt(True, _clipped(_diff(old[name], new[name], context=MOST_LINES // 3)))
    if earlier and _code(code.split("\n")) == _code(earlier.split("\n")):
        return Excerpt(True, [])
    typical = min(new.values(), key=lambda lines: abs(len(lines) - _BEST_LENGTH))
    return Excerpt(False, _clipped(typical))


def _code(lines: list[str]) -> list[str]:
    """Return the lines without their comments. No string of a recognizer holds a `#`."""
    return [code for line in lines if (code := line.partition("#")[0].rstrip())]


def _functions(code: str) -> Mapping[str, list[str]]:
    return {name: lines for name, (_, lines) in definitions(code).items()}


def _diff(old: list[str], new: list[str], context: int) -> list[str]:
    lines = [*unified_diff(old, new, n=context, lineterm="")][3:]
    marked = ("  ..." if line[0] == "@" else f"{line[0]} {line[1:]}".rstrip() for line in lines)
    return "\n".join(marked).strip("\n").splitlines()


def _clipped(lines: list[str]) -> list[str]:
    rest = len(lines) - MOST_LINES
    return [*lines[:MOST_LINES], f"... {rest} more lines"] if rest > 1 else lines
