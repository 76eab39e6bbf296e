"""Writes residual_out/. Run it with `make residuals`, or as `python -m examples.regenerate`."""

import ast
import shlex
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

from lrmix.cli import main
from lrmix.styles import STYLES

ROOT = Path(__file__).parent.parent


def commands() -> Iterator[tuple[str, list[str]]]:
    """Each file's name, and the arguments of `lrmix` that print it when run in `ROOT`."""
    for name in ("g1", "g2", "g3", "calculator", "json"):
        yield f"{name}_fast.py", ["specialize", f"examples/{name}.y"]
    yield "lr2_fast.py", ["specialize", "examples/lr2.y", "-k", "2"]
    for style in STYLES:
        if style != "fast":
            yield f"g2_{style}.py", ["specialize", "examples/g2.y", "--style", style]
    yield "expression_typed.py", ["specialize", "examples/expression.y", "--style", "typed"]
    # A conflict, and so a failure continuation.
    sums = ["specialize", "examples/sums.y", "--style", "nondeterministic"]
    yield "sums_nondeterministic.py", sums
    # The cascade of tests that the paper shows in Fig. 6.
    yield "g3_cps_k2.py", ["specialize", "examples/g3.y", "--style", "cps", "-k", "2"]
    for program in sorted((ROOT / "examples" / "programs").glob("*.py")):
        docstring = ast.get_docstring(ast.parse(program.read_bytes())) or ""
        if "\nlrmix mix " in docstring:
            command = docstring.partition("\nlrmix ")[2].partition("\n")[0]
            yield program.name, shlex.split(command)


def regenerate(directory: Path) -> None:
    with chdir(ROOT):
        for name, arguments in commands():
            if status := main([*arguments, "-o", str(directory / name)]):
                raise SystemExit(status)


if __name__ == "__main__":
    regenerate(ROOT / "residual_out")
