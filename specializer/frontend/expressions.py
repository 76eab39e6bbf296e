"""Translate expressions: name every intermediate value, and turn short cuts into branches."""

import ast
from collections.abc import Sequence
from contextlib import suppress
from types import ModuleType

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const
from specializer.frontend import consumers
from specializer.frontend.builder import Join
from specializer.frontend.translator import Translator
from specializer.source import scopes
from specializer.source.sources import FunctionNode


def operator_symbol(operator: ast.AST) -> str:
    hole = ast.Name("_")
    if isinstance(operator, ast.cmpop):
        return ast.unparse(ast.Compare(hole, [operator], [hole]))[2:-2]
    assert isinstance(operator, ast.operator)
    return ast.unparse(ast.BinOp(hole, operator, hole))[2:-2]


def variable(translator: Translator, node: ast.Name) -> Atom:
    return translator.builder.read(node, node.id)


def assignment(translator: Translator, node: ast.NamedExpr) -> Atom:
    value = translator.expression(node.value)
    translator.builder.write(node.target, node.target.id, value)
    return value


def binary(translator: Translator, node: ast.BinOp) -> Atom:
    operands = translator.expressions([node.left, node.right])
    return translator.builder.value(node, ops.Binary(operator_symbol(node.op)), *operands)


def unary(translator: Translator, node: ast.UnaryOp) -> Atom:
    build = translator.builder
    operand = translator.expression(node.operand)
    if isinstance(node.op, ast.Not):
        return build.value(node, ops.NOT, operand)
    is_integer = isinstance(operand, Const) and type(operand.value) is int
    if is_integer and isinstance(operand, Const) and isinstance(node.op, ast.USub):
        return Const(-operand.value)
    symbol = ast.unparse(ast.UnaryOp(node.op, ast.Name("_")))[0]
    return build.value(node, ops.Unary(symbol), operand)


def boolean(translator: Translator, node: ast.BoolOp) -> Atom:
    build = translator.builder
    done = Join()
    for operand in node.values[:-1]:
        _short_cut(
            translator, operand, translator.expression(operand), isinstance(node.op, ast.Or), done
        )
        if not build.reachable:
            break
    else:
        build.arrive(done, translator.expression(node.values[-1]))
    return build.land(done)[0]


def _short_cut(
    translator: Translator, node: ast.expr, value: Atom, stop_at: bool, done: Join
) -> None:
    build = translator.builder
    undecided = Join()
    build.split(node, value, *((done, undecided) if stop_at else (undecided, done)), value)
    build.land(undecided)


def comparison(translator: Translator, node: ast.Compare) -> Atom:
    build = translator.builder
    done = Join()
    left = translator.expression(node.left)
    for operator, operand in zip(node.ops, node.comparators, strict=True):
        right = translator.expression(operand)
        outcome = build.value(node, ops.compare(operator_symbol(operator)), left, right)
        if operand is node.comparators[-1]:
            build.arrive(done, outcome)
        else:
            _short_cut(translator, node, outcome, False, done)
        left = right
    return build.land(done)[0]


def conditional(translator: Translator, node: ast.IfExp) -> Atom:
    build = translator.builder
    if_true, if_false, done = Join(), Join(), Join()
    translator.condition(node.test, if_true, if_false)
    for join, arm in ((if_true, node.body), (if_false, node.orelse)):
        build.land(join)
        if build.reachable:
            build.arrive(done, translator.expression(arm))
    return build.land(done)[0]


def attribute(translator: Translator, node: ast.Attribute) -> Atom:
    build = translator.builder
    match node.value:
        case ast.Call(ast.Name("super"), arguments):
            start = translator.expressions(arguments or _implicit_super(translator, node.value))
            return build.call(node, support.inherited, *start, Const(node.attr))
    if node.attr == "__closure__":
        build.refuse(node, "`__closure__`")
    return member_of(translator, node, translator.expression(node.value), node.attr)


def member_of(translator: Translator, node: ast.AST, holder: Atom, name: str) -> Atom:
    build = translator.builder
    if isinstance(holder, Const) and isinstance(holder.value, ModuleType):
        if translator.definition.subject.purity.survey.is_folded(holder.value, name):
            member = getattr(holder.value, name)
            return Const(member, "" if callable(member) else name)
        holder = build.value(node, ops.Refer(), holder)
    return build.value(node, ops.Attribute(name), holder)


def _implicit_super(translator: Translator, node: ast.expr) -> list[ast.expr]:
    first = scopes.parameters_of(translator.definition.node)[:1]
    if translator.definition.parent or not first:
        translator.builder.refuse(node, "`super()` outside a method")
    return [ast.copy_location(ast.Name(name), node) for name in ("__class__", first[0].arg)]


def subscript(translator: Translator, node: ast.Subscript) -> Atom:
    build = translator.builder
    holder = translator.expression(node.value)
    if not isinstance(node.slice, ast.Slice):
        return build.value(node, ops.INDEX, holder, translator.expression(node.slice))
    bounds = [node.slice.lower, node.slice.upper, node.slice.step]
    present = translator.expressions([bound for bound in bounds if bound])
    return build.value(node, ops.Slice(tuple(map(bool, bounds))), holder, *present)


def slice_object(translator: Translator, node: ast.Slice) -> Atom:
    bounds = [bound or ast.Constant(None) for bound in (node.lower, node.upper, node.step)]
    return translator.builder.value(
        node, ops.call(3), Const(slice), *translator.expressions(bounds)
    )


def display(
    translator: Translator, node: ast.AST, kind: ops.Collection, items: Sequence[ast.expr]
) -> Atom:
    build = translator.builder
    atoms = []
    for index, item in enumerate(items):
        if not isinstance(item, ast.Starred):
            atoms.append(translator.expression(item))
            continue
        atom = consumers.all_items(translator, item.value)
        if not translator.definition.is_trusted and any(map(may_call, items[index + 1 :])):
            atom = build.call(item, tuple, atom)  # before that call can change it
        atoms.append(atom)
    starred = tuple(isinstance(item, ast.Starred) for item in items)
    return build.value(node, ops.display(kind, starred), *atoms)


def tuple_display(translator: Translator, node: ast.Tuple) -> Atom:
    if translator.definition.minds_identity:
        with suppress(ValueError, TypeError):
            hash(literal := ast.literal_eval(node))
            return Const(literal)  # the compiler makes one object of it
    return display(translator, node, "tuple", node.elts)


def list_display(translator: Translator, node: ast.List) -> Atom:
    return display(translator, node, "list", node.elts)


def set_display(translator: Translator, node: ast.Set) -> Atom:
    return display(translator, node, "set", node.elts)


def dict_display(translator: Translator, node: ast.Dict) -> Atom:
    parts = [part for pair in zip(node.keys, node.values, strict=True) for part in pair if part]
    op = ops.dictionary([key is None for key in node.keys])
    return translator.builder.value(node, op, *translator.expressions(parts))


def f_string(translator: Translator, node: ast.JoinedStr) -> Atom:
    # `str.format` means the same, and prints the same on every version of Python.
    pattern, atoms = "", []
    for index, part in enumerate(node.values):
        if not isinstance(part, ast.FormattedValue):
            pattern += _escaped(part)
            continue
        field, values = _field(translator, part)
        if _may_ask_the_locale(part.format_spec) and not translator.definition.is_trusted:
            field, values = "{}", [translator.builder.call(part, str.format, Const(field), *values)]
        later = [p.value for p in node.values[index + 1 :] if isinstance(p, ast.FormattedValue)]
        if not all(isinstance(value, ast.Name | ast.Constant) for value in later):
            # A later part may change this one, or fail.
            field, values = "{}", [_format(translator, part, field, values)]
        pattern += field
        atoms += values
    return _format(translator, node, pattern, atoms)


def _field(translator: Translator, part: ast.FormattedValue) -> tuple[str, list[Atom]]:
    text = "{" + (f"!{chr(part.conversion)}" if part.conversion > 0 else "")
    atoms = [translator.expression(part.value)]
    match part.format_spec:
        case ast.JoinedStr([ast.Constant(str(spec))]) if "{" not in spec and "}" not in spec:
            text += f":{spec}"
        case ast.expr() as computed:
            text += ":{}"
            atoms.append(translator.expression(computed))
    return text + "}", atoms


def _format(translator: Translator, node: ast.AST, pattern: str, atoms: list[Atom]) -> Atom:
    holes = ", ".join(f"_{number}" for number in range(len(atoms)))
    return translator.builder.value(node, ops.Expression(f"{pattern!r}.format({holes})"), *atoms)


def closure(translator: Translator, node: FunctionNode) -> Atom:
    defaults = translator.expressions(scopes.defaults_of(node))
    return translator.builder.capture(node, translator.definition.nested(node), *defaults)


def may_call(node: ast.AST) -> bool:
    return any(isinstance(child, ast.Call) for child in ast.walk(node))


def _may_ask_the_locale(spec: ast.expr | None) -> bool:
    """Whether a format specification may end in `n`."""
    last = spec.values[-1] if isinstance(spec, ast.JoinedStr) and spec.values else ast.Constant("")
    return not isinstance(last, ast.Constant) or str(last.value).endswith("n")


def _escaped(text: ast.expr) -> str:
    return str(ast.literal_eval(text)).replace("{", "{{").replace("}", "}}")
