"""What a whole program gains from `lrmix.lark`, from the start of its process to its result.

    python -m bench.processes [NAME...] [--turns N]

Each program handles a few kilobytes once. A figure is Lark's processor time over ours, but for
"first tree", which is ours over Lark's, from the import of the program's own code to its result.
"""

import argparse
import json
import os
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bench import earley_speed
from bench.contests import markdown
from bench.workloads import WORKLOADS, LarkWorkload
from checks.lark_packages import PACKAGES, Package, samples_of
from checks.packages import run_python

SIZE = 4000  # characters, about
SCRIPT = """\
import sys, time
sys.modules["interegular"] = None  # its search for colliding terminals would only slow Lark down
import lark
{install}
began = time.process_time()
{program}
for text in {texts!r}:
    use(text)
print([time.process_time() - began, time.process_time()])
"""
# For each column: whether the cache is filled, and by which tier; None if it cannot be written.
COLUMNS = {"empty cache": "", "no cache": None, "warm": "hot", "shipped": "now"}


class Program(NamedTuple):
    name: str
    source: str  # defines `use(text)`
    texts: list[str]
    held_out: bool
    package: Package | None = None  # the folder to run in, and the libraries


class Cost(NamedTuple):
    first_tree: float
    process: float


def opening(work: LarkWorkload) -> str:
    options = [f"{name}={value!r}" for name, value in work.options.items() if name != "postlex"]
    lines = []
    if "postlex" in work.options:
        lines = ["from lark.indenter import PythonIndenter"]
        options.append("postlex=PythonIndenter()")
    return "\n".join(
        [*lines, f"use = lark.Lark.open({str(work.grammar)!r}, {', '.join(options)}).parse"]
    )


def packages() -> Iterator[Program]:
    for package in PACKAGES:
        texts = samples_of(package)
        longest = max((text for text in texts if len(text) <= 2 * SIZE), key=len)
        few = [longest] * min(SIZE // len(longest) or 1, 10)
        yield Program(package.name, package.program, few, package.held_out, package)


def grammars() -> Iterator[Program]:
    for work in WORKLOADS:
        texts = work.texts(long=False)
        yield Program(
            work.name, opening(work), texts * (SIZE // len("".join(texts)) or 1), work.held_out
        )


def earley_grammars() -> Iterator[Program]:
    for number, (name, source, texts) in enumerate(earley_speed.workloads()):
        grammar, options = source()
        postlex = ", postlex=PythonIndenter()" if options.pop("postlex", None) else ""
        imports = "from lark.indenter import PythonIndenter\n" * bool(postlex)
        made = f"{imports}use = lark.Lark({grammar!r}, **{options!r}{postlex}).parse"
        yield Program(name, made, texts, held_out=number % 2 == 1)


def cost(program: Program, cache: str | None, mode: str = "hot") -> Cost:
    """Run the program on Lark, or with a `cache` after `install()`."""
    install = "import lrmix.lark; lrmix.lark.install()" if cache else ""
    script = SCRIPT.format(install=install, program=program.source, texts=program.texts)
    settings = {"LRMIX_CACHE_DIR": cache or "", "LRMIX_SPECIALIZE": mode}
    return Cost(*json.loads(run_python(program.package, script, settings).splitlines()[-1]))


def gains(program: Program, turns: int) -> list[float]:
    """Return the figures of a row. Each is the median of those of the turns."""
    with TemporaryDirectory() as folder:
        for tier in filter(None, COLUMNS.values()):
            cost(program, f"{folder}/{tier}", tier)
        rows = []
        for turn in range(turns):
            row = []
            for tier in COLUMNS.values():
                cache = os.devnull if tier is None else str(Path(folder, tier or str(turn)))
                larks, ours = cost(program, None), cost(program, cache)
                row += [larks.process / ours.process]
                row += [ours.first_tree / larks.first_tree] * (tier == "")
            rows.append(row)
    return [*map(median, zip(*rows, strict=True))]


def table(title: str, programs: list[Program], turns: int) -> str:
    found = [gains(program, turns) for program in programs]
    held_out = [row for row, program in zip(found, programs, strict=True) if program.held_out]
    rows = [[p.name + " *" * p.held_out, *row] for p, row in zip(programs, found, strict=True)]
    for name, some in ("geometric mean", found), ("the same, of those with *", held_out):
        rows += [[name, *map(geometric_mean, zip(*some, strict=True))]] if some else []
    first, *others = COLUMNS
    shown = [[name, *(f"{figure:.2f}" for figure in row)] for name, *row in rows]
    return markdown([[title, first, "first tree", *others], *shown])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help="of a program, or of a table")
    parser.add_argument("--turns", type=int, default=5)
    given = parser.parse_args()
    for title, kind in ("package", packages), ("LALR", grammars), ("Earley", earley_grammars):
        chosen = [p for p in kind() if not given.names or {title, p.name} & set(given.names)]
        if chosen:
            print(table(title, chosen, given.turns), flush=True)


if __name__ == "__main__":
    main()
