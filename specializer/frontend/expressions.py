"""Translate expressions: name every intermediate value, and turn short cuts into branches."""

import ast
from collections.abc import Callable, Sequence
from contextlib import suppress
from types import ModuleType

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const
from specializer.effects.classes import MISSING
from specializer.effects.contents import free_value
from specializer.frontend.builder import BlockBuilder, Join
from specializer.source import reach, scopes
from specializer.source.sources import FunctionNode


def operator_symbol(operator: ast.AST) -> str:
    hole = ast.Name("_")
    if isinstance(operator, ast.cmpop):
        return ast.unparse(ast.Compare(hole, [operator], [hole]))[2:-2]
    assert isinstance(operator, ast.operator)
    return ast.unparse(ast.BinOp(hole, operator, hole))[2:-2]


class Evaluated(ast.expr):
    """Stands in a syntax tree for an expression that has been translated already."""

    _fields = ()
    atom: Atom

    @classmethod
    def at(cls, node: ast.AST, atom: Atom) -> "Evaluated":
        evaluated = ast.copy_location(cls(), node)
        evaluated.atom = atom
        return evaluated


class Expressions(BlockBuilder):
    def expression(self, node: ast.expr) -> Atom:
        method = f"visit_{type(node).__name__}"
        if not hasattr(self, method):
            self.refuse(node, f"`{type(node).__name__.lower().replace('from', ' from')}`")
        translate: Callable[[ast.expr], Atom] = getattr(self, method)
        return translate(node)

    def expressions(self, nodes: Sequence[ast.expr]) -> list[Atom]:
        return [self.expression(node) for node in nodes]

    def all_items(self, node: ast.expr) -> Atom:
        """Translate an expression of which all items are about to be taken."""
        return self.expression(node)

    def known_value(self, node: ast.expr) -> object:
        """What a name, or an attribute of one, is known to be before it is read; or MISSING."""
        match node:
            case ast.Name(name) if not (
                self.definition.owner_of(name) or self.is_held_elsewhere(name)
            ):
                return free_value(self.definition.python, name)
            case ast.Attribute(holder, name):
                known = self.known_value(holder)
                if isinstance(known, ModuleType | type):
                    return getattr(known, name, MISSING)
        return MISSING

    def may_reach(self, node: ast.AST, test: reach.Test) -> bool:
        definition = self.definition
        return not definition.is_trusted and reach.may_reach(node, test, definition.module)

    def condition(self, node: ast.expr, if_true: Join, if_false: Join) -> None:
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                self.condition(operand, if_false, if_true)
            case ast.BoolOp(operator, operands):
                for operand in operands[:-1]:
                    undecided = Join()
                    if isinstance(operator, ast.And):
                        self.condition(operand, undecided, if_false)
                    else:
                        self.condition(operand, if_true, undecided)
                    self.land(undecided)
                    if not self.reachable:
                        return
                self.condition(operands[-1], if_true, if_false)
            case _:
                self.split(node, self.expression(node), if_true, if_false)

    def visit_Constant(self, node: ast.Constant) -> Atom:
        return Const(node.value)

    def visit_Evaluated(self, node: Evaluated) -> Atom:
        return node.atom

    def visit_Name(self, node: ast.Name) -> Atom:
        return self.read(node, node.id)

    def visit_NamedExpr(self, node: ast.NamedExpr) -> Atom:
        value = self.expression(node.value)
        self.write(node.target, node.target.id, value)
        return value

    def visit_BinOp(self, node: ast.BinOp) -> Atom:
        operands = self.expressions([node.left, node.right])
        return self.value(node, ops.Binary(operator_symbol(node.op)), *operands)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Atom:
        operand = self.expression(node.operand)
        if isinstance(node.op, ast.Not):
            return self.value(node, ops.NOT, operand)
        is_integer = isinstance(operand, Const) and type(operand.value) is int
        if is_integer and isinstance(operand, Const) and isinstance(node.op, ast.USub):
            return Const(-operand.value)
        symbol = ast.unparse(ast.UnaryOp(node.op, ast.Name("_")))[0]
        return self.value(node, ops.Unary(symbol), operand)

    def visit_BoolOp(self, node: ast.BoolOp) -> Atom:
        done = Join()
        for operand in node.values[:-1]:
            self._short_cut(operand, self.expression(operand), isinstance(node.op, ast.Or), done)
            if not self.reachable:
                break
        else:
            self.arrive(done, self.expression(node.values[-1]))
        return self.land(done)[0]

    def _short_cut(self, node: ast.expr, value: Atom, stop_at: bool, done: Join) -> None:
        undecided = Join()
        self.split(node, value, *((done, undecided) if stop_at else (undecided, done)), value)
        self.land(undecided)

    def visit_Compare(self, node: ast.Compare) -> Atom:
        done = Join()
        left = self.expression(node.left)
        for operator, operand in zip(node.ops, node.comparators, strict=True):
            right = self.expression(operand)
            outcome = self.value(node, ops.compare(operator_symbol(operator)), left, right)
            if operand is node.comparators[-1]:
                self.arrive(done, outcome)
            else:
                self._short_cut(node, outcome, False, done)
            left = right
        return self.land(done)[0]

    def visit_IfExp(self, node: ast.IfExp) -> Atom:
        if_true, if_false, done = Join(), Join(), Join()
        self.condition(node.test, if_true, if_false)
        for join, arm in ((if_true, node.body), (if_false, node.orelse)):
            self.land(join)
            if self.reachable:
                self.arrive(done, self.expression(arm))
        return self.land(done)[0]

    def visit_Attribute(self, node: ast.Attribute) -> Atom:
        match node.value:
            case ast.Call(ast.Name("super"), arguments):
                start = self.expressions(arguments or self._implicit_super(node.value))
                return self.call(node, support.inherited, *start, Const(node.attr))
        if node.attr == "__closure__":
            self.refuse(node, "`__closure__`")
        return self.member(node, self.expression(node.value), node.attr)

    def member(self, node: ast.AST, holder: Atom, name: str) -> Atom:
        if isinstance(holder, Const) and isinstance(holder.value, ModuleType):
            if self.definition.subject.purity.survey.is_folded(holder.value, name):
                member = getattr(holder.value, name)
                return Const(member, "" if callable(member) else name)
            holder = self.value(node, ops.Refer(), holder)
        return self.value(node, ops.Attribute(name), holder)

    def _implicit_super(self, node: ast.expr) -> list[ast.expr]:
        first = scopes.parameters_of(self.definition.node)[:1]
        if self.definition.parent or not first:
            self.refuse(node, "`super()` outside a method")
        return [ast.copy_location(ast.Name(name), node) for name in ("__class__", first[0].arg)]

    def visit_Subscript(self, node: ast.Subscript) -> Atom:
        holder = self.expression(node.value)
        if not isinstance(node.slice, ast.Slice):
            return self.value(node, ops.INDEX, holder, self.expression(node.slice))
        bounds = [node.slice.lower, node.slice.upper, node.slice.step]
        present = self.expressions([bound for bound in bounds if bound])
        return self.value(node, ops.Slice(tuple(map(bool, bounds))), holder, *present)

    def visit_Slice(self, node: ast.Slice) -> Atom:
        bounds = [bound or ast.Constant(None) for bound in (node.lower, node.upper, node.step)]
        return self.value(node, ops.call(3), Const(slice), *self.expressions(bounds))

    def display(self, node: ast.AST, kind: ops.Collection, items: Sequence[ast.expr]) -> Atom:
        atoms = []
        for index, item in enumerate(items):
            is_starred = isinstance(item, ast.Starred)
            atom = self.all_items(item.value) if is_starred else self.expression(item)  # type: ignore[attr-defined]
            is_exposed = not self.definition.is_trusted and any(map(may_call, items[index + 1 :]))
            if is_starred and is_exposed:
                atom = self.call(item, tuple, atom)  # before that call can change it
            atoms.append(atom)
        starred = tuple(isinstance(item, ast.Starred) for item in items)
        return self.value(node, ops.display(kind, starred), *atoms)

    def visit_Tuple(self, node: ast.Tuple) -> Atom:
        if self.definition.minds_identity:
            with suppress(ValueError, TypeError):
                hash(literal := ast.literal_eval(node))
                return Const(literal)  # the compiler makes one object of it
        return self.display(node, "tuple", node.elts)

    def visit_List(self, node: ast.List) -> Atom:
        return self.display(node, "list", node.elts)

    def visit_Set(self, node: ast.Set) -> Atom:
        return self.display(node, "set", node.elts)

    def visit_Dict(self, node: ast.Dict) -> Atom:
        parts = [part for pair in zip(node.keys, node.values, strict=True) for part in pair if part]
        op = ops.dictionary([key is None for key in node.keys])
        return self.value(node, op, *self.expressions(parts))

    def visit_JoinedStr(self, node: ast.JoinedStr) -> Atom:
        # `str.format` means the same, and prints the same on every version of Python.
        pattern, atoms = "", []
        for index, part in enumerate(node.values):
            if not isinstance(part, ast.FormattedValue):
                pattern += _escaped(part)
                continue
            field, values = self._field(part)
            if _may_ask_the_locale(part.format_spec) and not self.definition.is_trusted:
                field, values = "{}", [self.call(part, str.format, Const(field), *values)]
            later = [p.value for p in node.values[index + 1 :] if isinstance(p, ast.FormattedValue)]
            if not all(isinstance(value, ast.Name | ast.Constant) for value in later):
                # A later part may change this one, or fail.
                field, values = "{}", [self._format(part, field, values)]
            pattern += field
            atoms += values
        return self._format(node, pattern, atoms)

    def _field(self, part: ast.FormattedValue) -> tuple[str, list[Atom]]:
        text = "{" + (f"!{chr(part.conversion)}" if part.conversion > 0 else "")
        atoms = [self.expression(part.value)]
        match part.format_spec:
            case ast.JoinedStr([ast.Constant(str(spec))]) if "{" not in spec and "}" not in spec:
                text += f":{spec}"
            case ast.expr() as computed:
                text += ":{}"
                atoms.append(self.expression(computed))
        return text + "}", atoms

    def _format(self, node: ast.AST, pattern: str, atoms: list[Atom]) -> Atom:
        holes = ", ".join(f"_{number}" for number in range(len(atoms)))
        return self.value(node, ops.Expression(f"{pattern!r}.format({holes})"), *atoms)

    def visit_Lambda(self, node: ast.Lambda) -> Atom:
        return self.closure(node)

    def closure(self, node: FunctionNode) -> Atom:
        defaults = self.expressions(scopes.defaults_of(node))
        return self.capture(node, self.definition.nested(node), *defaults)


def may_call(node: ast.AST) -> bool:
    return any(isinstance(child, ast.Call) for child in ast.walk(node))


def _may_ask_the_locale(spec: ast.expr | None) -> bool:
    """Whether a format specification may end in `n`."""
    last = spec.values[-1] if isinstance(spec, ast.JoinedStr) and spec.values else ast.Constant("")
    return not isinstance(last, ast.Constant) or str(last.value).endswith("n")


def _escaped(text: ast.expr) -> str:
    return str(ast.literal_eval(text)).replace("{", "{{").replace("}", "}}")
