"""An interpreter for a small language. Specializing it to a program compiles that to Python.

lrmix mix examples/programs/interpreter.py run --static program=COLLATZ
"""

import operator
from typing import Any

OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
    "<": operator.lt,
}

# How many steps the 3n + 1 sequence takes to reach 1.
COLLATZ = (
    ("n", "steps"),
    ("while", ("<", 1, "n"), 5),
    ("set", "n", ("if", ("%", "n", 2), ("+", ("*", 3, "n"), 1), ("/", "n", 2))),
    ("set", "steps", ("+", "steps", 1)),
    ("goto", 1),
    ("return", "steps"),
)


def run(program: tuple[Any, ...], argument: int) -> Any:
    """`program[0]` names the variables; the first holds the argument and the others start at 0."""
    names = program[0]
    # Partially static: which variables there are is known, and what they hold is not.
    store = tuple(argument if name == names[0] else 0 for name in names)
    counter = 1
    while True:
        command, *operands = program[counter]
        counter += 1
        if command == "set":
            slot = names.index(operands[0])
            store = (*store[:slot], evaluate(operands[1], names, store), *store[slot + 1 :])
        elif command == "goto":
            counter = operands[0]
        elif command == "while":
            if not evaluate(operands[0], names, store):
                counter = operands[1]
        else:
            return evaluate(operands[0], names, store)


def evaluate(expression: Any, names: tuple[str, ...], store: tuple[Any, ...]) -> Any:
    if isinstance(expression, int):
        return expression
    if isinstance(expression, str):
        return store[names.index(expression)]
    head, first, second = expression[:3]
    if head == "if":
        return evaluate(second if evaluate(first, names, store) else expression[3], names, store)
    return OPERATORS[head](evaluate(first, names, store), evaluate(second, names, store))
