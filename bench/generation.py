"""What it costs to make and to load a parser, beside Lark and Bison in the same run.

Run `python -m bench.generation [FILE.y]...`. Each time is the processor time of a whole process.
"""

import argparse
import io
import os
import subprocess
import sys
import tokenize
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bench.contests import markdown
from bench.growth import SHAPES
from bench.workloads import EXAMPLES, PYTHON_GRAMMAR, PYTHON_LINE, ROOT, WORKLOADS, LarkWorkload
from lrmix.building.pipeline import Build
from lrmix.options import Options

TURNS = 2  # of each first load; the best counts
_PYTHON = next(work for work in WORKLOADS if work.name == "python")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(command: list[str], folder: Path, repeats: int, cache: str = os.devnull) -> Cost:
    """The best of `repeats` runs. By default, lrmix has a cache that it cannot write."""
    costs = []
    changes = {"PYTHONPATH": str(ROOT), "LRMIX_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
    environment = os.environ | changes
    for _ in range(repeats):
        process = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        costs.append(Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return min(costs)


def size_without_comments(module: Path) -> int:
    source = module.read_text(encoding="utf-8")
    lines = source.split("\n")
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT:
            row, column = token.start
            lines[row - 1] = lines[row - 1][:column].rstrip() or "#"
    return len("\n".join(line for line in lines if line != "#").encode())


def _specialize(grammar: Path, *options: str) -> list[str]:
    return [sys.executable, "-m", "lrmix", "specialize", str(grammar), "-o", "made.py", *options]


def _warm_up(command: list[str], folder: Path) -> None:
    """An installed package has its generating extensions, and byte code for those too."""
    cost_of(command, folder, 2)


def against_bison(folder: Path, grammars: list[Path]) -> str:
    rows: list[list[object]] = [
        ["grammar", "lrmix, s", "times Bison", "peak MB", "module, KB", "times Bison's C"]
    ]
    _warm_up(_specialize(EXAMPLES / "json.y"), folder)
    for grammar in sorted(grammars, key=lambda path: path.stat().st_size):
        bison = cost_of(["bison", "-Wnone", "-o", "made.c", str(grammar)], folder, 3)
        ours = cost_of(_specialize(grammar), folder, 1)
        size, size_in_c = (
            size_without_comments(folder / "made.py"),
            (folder / "made.c").stat().st_size,
        )
        rows.append(
            [
                *(grammar.name, f"{ours.seconds:.1f}", f"{ours.seconds / bison.seconds:.0f}"),
                *(f"{ours.megabytes:.0f}", size // 1000, f"{size / size_in_c:.2f}"),
            ]
        )
    return markdown(rows)


def growth(folder: Path) -> str:
    """For each extreme shape, by what factor the costs grow when its size is doubled.

    The factors leave out what a tiny grammar costs.
    """
    rows: list[list[object]] = [
        ["shape", "size", "s", "MB", "transitions, times", "s, times", "MB, times"]
    ]
    grammar = folder / "shape.y"
    _warm_up(_specialize(EXAMPLES / "json.y"), folder)
    least = cost_of(_specialize(EXAMPLES / "g1.y"), folder, 3)
    for name, shape in SHAPES.items():
        figures = []
        for size in (shape.size, 2 * shape.size):
            grammar.write_text(shape.grammar(size), encoding="utf-8")
            count = sum(len(s.transitions) for s in Build(grammar, Options()).automaton.states)
            cost = cost_of(_specialize(grammar), folder, 1)
            figures.append((count, cost.seconds - least.seconds, cost.megabytes - least.megabytes))
        factors = (f"{large / small:.1f}" for small, large in zip(*figures, strict=True))
        rows.append([name, size, f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}", *factors])
    return markdown(rows)


def _loading(work: LarkWorkload, function: str, **more: object) -> str:
    """A script that makes a parser by calling `function`, and parses a short input."""
    options = [f"{k}={v!r}" for k, v in (work.options | more).items() if k != "postlex"]
    # Lark's optional search for colliding terminals would only slow its construction down.
    lines = ["import sys; sys.modules['interegular'] = None"]
    lines.append(f"import {function.removesuffix('.Lark.open').removesuffix('.load')}")
    if "postlex" in work.options:
        lines.append("from lark.indenter import PythonIndenter")
        options.append("postlex=PythonIndenter()")
    lines.append(f"parser = {function}({str(work.grammar)!r}, {', '.join(options)})")
    return "\n".join([*lines, f"parser.parse({work.texts(long=False)[0]!r})"])


def _seconds(script: str, folder: Path, repeats: int, cache: str = os.devnull) -> float:
    return cost_of([sys.executable, "-c", script], folder, repeats, cache).seconds


def _first_load(script: str, folder: Path) -> float:
    with TemporaryDirectory(dir=folder) as empty_cache:
        return _seconds(script, folder, 1, empty_cache)


def first_loads(folder: Path, names: list[str]) -> str:
    ours = {"`load`": "lrmix.load"}
    rows: list[list[object]] = [["first load", "Lark, s", *ours]]
    ratios = []
    for work in (work for work in WORKLOADS if work.name in names or not names):
        scripts = [_loading(work, function) for function in ("lark.Lark.open", *ours.values())]
        for script in () if ratios else scripts:
            _warm_up([sys.executable, "-c", script], folder)
        turns = [[_first_load(script, folder) for script in scripts] for _ in range(TURNS)]
        peer, *times = map(min, zip(*turns, strict=True))
        ratios.append([seconds / peer for seconds in times])
        rows.append([work.name, f"{peer:.2f}", *(f"{ratio:.1f}" for ratio in ratios[-1])])
    means = (f"{geometric_mean(column):.1f}" for column in zip(*ratios, strict=True))
    return markdown([*rows, ["geometric mean", "", *means]])


def later_starts(folder: Path, native: bool) -> str:
    """Each is the best of several runs, so the first may fill a cache."""
    cost_of(_specialize(PYTHON_GRAMMAR, "--start", "file_input", "--indent"), folder, 1)
    _seconds("import py_compile; py_compile.compile('made.py', doraise=True)", folder, 1)
    cached = _seconds(_loading(_PYTHON, "lark.Lark.open", cache="lark.cache"), folder, 10)
    scripts = {
        "a written module": f"import made; made.parse({PYTHON_LINE!r})",
        "`load` from its cache": _loading(_PYTHON, "lrmix.load"),
        "`lrmix.lark` from its cache": _loading(_PYTHON, "lrmix.lark.Lark.open", cache="our.cache"),
    }
    times = {
        name: (_seconds(script, folder, 10, "cache"), cached) for name, script in scripts.items()
    }
    if native:
        build = _seconds(_loading(_PYTHON, "lrmix.load", native=True), folder, 1)
        times["a native build"] = build, _seconds(_loading(_PYTHON, "lark.Lark.open"), folder, 3)
    rows = [[name, f"{a:.3f}", f"{b:.3f}", f"{a / b:.2f}"] for name, (a, b) in times.items()]
    return markdown([["python.lark", "lrmix, s", "Lark, s", "times Lark's"], *rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammars", nargs="*", type=Path, help="compare these with Bison instead")
    parser.add_argument("--native", action="store_true", help="also time a native build")
    parser.add_argument("--only", nargs="+", default=[], help="only these grammars' first loads")
    parser.add_argument("--growth", action="store_true", help="double extreme grammars instead")
    args = parser.parse_args()
    with TemporaryDirectory() as folder:
        if args.growth:
            print(growth(Path(folder)))
        elif args.grammars:
            print(against_bison(Path(folder), [path.resolve() for path in args.grammars]))
        else:
            print(first_loads(Path(folder), args.only), flush=True)
            if not args.only:
                print(later_starts(Path(folder), args.native))


if __name__ == "__main__":
    main()
