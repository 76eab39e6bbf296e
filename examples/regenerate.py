"""Writes residual_out/. Run it with `make residuals`, or as `python -m examples.regenerate`."""

import ast
import shlex
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

from lrmix.cli import main

ROOT = Path(__file__).parent.parent
PAPER = "--method slr --actions none --passes paper --bare"


def _specialize(grammar: str, options: str = "") -> list[str]:
    return ["specialize", f"examples/{grammar}.y", *options.split()]


def commands() -> Iterator[tuple[str, list[str]]]:
    """Each file's name, and the arguments of `lrmix` that print it when run in `ROOT`."""
    for grammar in ("g1", "g2", "g3"):
        for style in ("direct", "imperative", "cps", "stack"):
            yield f"paper/{grammar}_{style}.py", _specialize(grammar, f"--style {style} {PAPER}")
    yield "paper/lr2_cps.py", _specialize("lr2", f"--style cps -k 2 {PAPER}")
    typed = "--style typed --without defunctionalize --bare"
    yield "paper/expression_typed.py", _specialize("expression", typed)
    yield "g2_cps.py", _specialize("g2", "--style cps --method slr --actions none --bare")
    yield "calculator_fast.py", _specialize("calculator")
    yield "g1_fast.py", _specialize("g1", "--actions none --bare")
    for program in sorted((ROOT / "examples" / "programs").glob("*.py")):
        docstring = ast.get_docstring(ast.parse(program.read_bytes())) or ""
        if "\nlrmix mix " in docstring:
            command = docstring.partition("\nlrmix ")[2].partition("\n")[0]
            yield program.name, shlex.split(command)


def regenerate(directory: Path) -> None:
    (directory / "paper").mkdir(parents=True, exist_ok=True)
    with chdir(ROOT):
        for name, arguments in commands():
            if status := main([*arguments, "-o", str(directory / name)]):
                raise SystemExit(status)


if __name__ == "__main__":
    regenerate(ROOT / "residual_out")
