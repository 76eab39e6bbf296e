"""Carries the origins of core code through the syntax trees, and on to the lines of the text.

A statement has them in an attribute. Unlike a placeholder, that cannot change what is printed.
"""

import ast
from collections.abc import Iterable, Mapping

from specializer.backend.printing import is_remark
from specializer.backend.unparsing import statements_in
from specializer.core.origins import CodeOrigin, origins_of
from specializer.core.syntax import Atom, Exit, Let

Origins = tuple[CodeOrigin, ...]


def origins_within(code: Let | Exit, nested: Mapping[Atom, Let]) -> Origins:
    """Its origins, with those of the lets that become parts of its expression, outermost first.

    An exit's own come last: `return f(x)` is rather a call than a return.
    """
    parts = [code]
    for part in parts:  # grows
        parts += [nested[atom] for atom in part.args if atom in nested]
    parts = parts if isinstance(code, Let) else [*parts[1:], code]
    return tuple(dict.fromkeys(origin for part in parts for origin in origins_of(part)))


def set_origins(statements: Iterable[ast.stmt], origins: Origins) -> None:
    """Of those that have none yet, at any depth."""
    for statement in statements_in([*statements]):
        if not is_remark(statement):
            vars(statement).setdefault("origins", origins)


def with_origins(statement: ast.stmt, origins: Origins) -> ast.stmt:
    """The statement with these origins. Those inside it keep their own."""
    if origins:
        vars(statement)["origins"] = origins
    return statement


def origins_by_line(tree: ast.stmt, text: str) -> dict[int, Origins]:
    """`text` is what `tree` prints as. Lines count from 0; of a compound statement, the head's."""
    made = [statement for statement in statements_in([tree]) if not is_remark(statement)]
    printed = ast.parse(text).body
    first_lines = {each: each.lineno for each in ast.walk(printed[0]) if hasattr(each, "lineno")}
    lines: dict[int, Origins] = {}
    for statement, twin in zip(made, statements_in(printed), strict=True):
        if origins := getattr(statement, "origins", None):
            head = getattr(twin, "test", None) or getattr(twin, "iter", None) or twin
            last = (
                first_lines[twin]
                if head is twin and hasattr(twin, "body")
                else head.end_lineno or 0
            )
            lines |= dict.fromkeys(range(first_lines[twin] - 1, last), origins)
    return lines
