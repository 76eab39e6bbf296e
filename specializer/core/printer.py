"""The core language as text, for people who debug a pass."""

import re
import reprlib

from specializer.core.flow import blocks_of
from specializer.core.syntax import Atom, Const, Function, Let, Program, Switch, Var


def show_program(program: Program) -> str:
    return "\n".join(map(show_function, program.functions))


def show_function(function: Function) -> str:
    """Return the function as text: each block under its label, with numbered variables."""
    blocks = blocks_of(function)
    labels = {block: f"L{number}" for number, block in enumerate(blocks)}
    labels[function.entry] = function.name
    numbers: dict[Var, int] = {}

    def show(atom: Atom) -> str:
        if isinstance(atom, Var):
            return f"{atom.name}.{numbers.setdefault(atom, len(numbers))}"
        return reprlib.repr(atom.value) if isinstance(atom, Const) else atom.name

    def show_let(let: Let) -> str:
        args = [show(atom) for atom in let.args]
        text = re.sub(r"(?<![\w.])_(\d+)\b", lambda hole: args[int(hole[1])], let.op.template)
        text = text if text not in ("", *args) else f"{type(let.op).__name__}({', '.join(args)})"
        return f"let {', '.join(map(show, let.targets))} = {text}" if let.targets else text

    lines = []
    for block in blocks:
        lines.append(f"{labels[block]}({', '.join(map(show, block.params))}):")
        lines += [f"    {show_let(let)}" for let in block.lets]
        targets = [labels[target] for target in block.exit.blocks]
        if isinstance(block.exit, Switch):
            cases = zip(block.exit.keys, targets, strict=True)
            targets = [f"{reprlib.repr(keys)}: {target}" for keys, target in cases]
        words = [type(block.exit).__name__.lower(), ", ".join(map(show, block.exit.args))]
        if targets:
            words.append("-> " + " | ".join(targets))
        lines.append("    " + " ".join(filter(None, words)))
    return "\n".join(lines) + "\n"
