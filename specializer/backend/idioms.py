"""Bring back forms of Python that the core language spells out in several steps.

The caller makes sure that the variable which goes away has no other use.
"""

import ast
from collections.abc import Mapping
from string import Formatter

from specializer.backend.unparsing import text_of


def _names_in(node: ast.AST) -> set[str]:
    return {child.id for child in ast.walk(node) if isinstance(child, ast.Name)}


def spread_out(items: list[ast.expr]) -> list[ast.expr]:
    """`*(a, b), c` becomes `a, b, c`."""
    if ast.Starred not in map(type, items):
        return items
    result = []
    for item in items:
        match item:
            case ast.Starred(ast.Tuple(parts) | ast.List(parts)):
                result += parts
            case _:
                result.append(item)
    return result


def f_string(call: ast.expr) -> ast.expr:
    """`'{}: {}'.format(a, 'b')` becomes `f'{a}: b'`, which formats `a` before it reads the rest."""
    match call:
        case ast.Call(ast.Attribute(ast.Constant(str(pattern)), "format"), [*operands]):
            pass
        case _:
            return call
    parts: list[ast.expr] = []
    has_formatted = False
    for text, field, spec, conversion in Formatter().parse(pattern):
        parts.append(ast.Constant(text))
        if field is None:
            continue
        value = operands.pop(0)
        if "{" in (spec or "") or (
            has_formatted and not isinstance(value, ast.Name | ast.Constant)
        ):
            return call
        is_plain = not (spec or conversion)
        if is_plain and isinstance(value, ast.Constant) and type(value.value) in (int, str):
            parts.append(ast.Constant(str(value.value)))
        elif is_plain and isinstance(value, ast.JoinedStr):
            parts += value.values
        else:
            has_formatted = True
            details = ast.JoinedStr([ast.Constant(spec)]) if spec else None
            parts.append(ast.FormattedValue(value, ord(conversion) if conversion else -1, details))
    return ast.JoinedStr(parts)


def unpack_into_place(statements: list[ast.stmt]) -> None:
    """`a, b = pair` and `frame.a = a` become `frame.a, b = pair`."""
    match statements[-2:]:
        case [ast.Assign([ast.Tuple(parts)]), ast.Assign([field], ast.Name(name))]:
            names = [getattr(part, "id", None) for part in parts]
            if name in names and text_of(field) not in map(text_of, parts):
                parts[names.index(name)] = field
                statements.pop()


def update_in_place(statements: list[ast.stmt]) -> None:
    """`a = table[key]`, `a += 1` and `table[key] = a` become `table[key] += 1`."""
    match statements[-3:]:
        case [
            ast.Assign([ast.Name(first)], source),
            ast.AugAssign(ast.Name(second), operator, operand),
            ast.Assign([ast.Attribute() | ast.Subscript() as place], ast.Name(third)),
        ] if first == second == third and ast.unparse(source) == ast.unparse(place):
            parts = [child for child in ast.iter_child_nodes(place) if isinstance(child, ast.expr)]
            is_simple = all(isinstance(part, ast.Name | ast.Constant) for part in parts)
            if is_simple and first not in _names_in(place) | _names_in(operand):
                statements[-3:] = [ast.AugAssign(place, operator, operand)]


def iterate_directly(statements: list[ast.stmt], sources: Mapping[ast.stmt, ast.expr]) -> None:
    """`items = iter(xs)` and `for x in items` become `for x in xs`; `sources` gives the `xs`."""
    for statement in list(statements) if sources else ():
        for field in ("body", "orelse"):
            iterate_directly(getattr(statement, field, []), sources)
        if statement not in sources or not isinstance(statement, ast.Assign):
            continue
        busy = _names_in(statement)
        for later in statements[statements.index(statement) + 1 :]:
            match later:
                case ast.Assign([ast.Name()], ast.Name() | ast.Constant()):
                    if busy.isdisjoint(_names_in(later)):
                        continue
                case ast.For(iter=ast.Name(name)) if name == ast.unparse(statement.targets[0]):
                    later.iter = sources[statement]
                    statements.remove(statement)
            break
