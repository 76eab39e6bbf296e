"""What it costs to make and to load a parser, beside Lark and Bison in the same run.

Run `python -m bench.generation`; it prints Markdown tables. Each time is that of a whole process.
"""

import argparse
import io
import os
import subprocess
import sys
import tokenize
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from bench.contests import markdown
from bench.workloads import CORPUS, PYTHON_GRAMMAR, ROOT

_OPEN_LARK = f"""
from lark import Lark
from lark.indenter import PythonIndenter
import lark.lexer
lark.lexer.has_interegular = False
def load(**options):
    return Lark.open({str(PYTHON_GRAMMAR)!r}, parser="lalr", start="file_input",
                     postlex=PythonIndenter(), **options)
"""
_LINE = "total = price * (1 + rate) - discounts[customer]\n"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(command: list[str], folder: Path, repeats: int) -> Cost:
    """The best of `repeats` runs."""
    costs = []
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    for _ in range(repeats):
        began = perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        costs.append(Cost(perf_counter() - began, usage.ru_maxrss / 1024))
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


def against_bison(folder: Path, only: str) -> str:
    rows: list[list[object]] = [
        ["grammar", "lrmix, s", "times Bison", "peak MB", "module, KB", "times Bison's C"]
    ]
    grammars = [path for path in (CORPUS / "yacc").glob("*.y") if only in path.name]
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


def against_lark(folder: Path) -> str:
    def python(script: str, repeats: int) -> float:
        return cost_of([sys.executable, "-c", script], folder, repeats).seconds

    building = cost_of(_specialize(PYTHON_GRAMMAR, "--start", "file_input", "--indent"), folder, 2)
    # Not in this process, whose peak memory every later child would inherit.
    python("import py_compile; py_compile.compile('made.py', doraise=True)", 1)
    cached = f"{_OPEN_LARK}load(cache='lark.cache').parse({_LINE!r})"
    times = {
        "generate the parser": (building.seconds, python(f"{_OPEN_LARK}load()", 3)),
        "start, load it and parse a line": (
            python(f"import made; made.parse({_LINE!r})", 15),
            python(cached, 15),
        ),
    }
    rows = [
        [work, f"{ours:.3f}", f"{peer:.3f}", f"{ours / peer:.2f}"]
        for work, (ours, peer) in times.items()
    ]
    return markdown([["python.lark", "lrmix, s", "Lark, s", "times Lark"], *rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="grammars whose name holds this")
    only = parser.parse_args().only
    with TemporaryDirectory() as folder:
        if only in "python.lark":
            print(against_lark(Path(folder)), flush=True)
        print(against_bison(Path(folder), only))


if __name__ == "__main__":
    main()
