"""Translate expressions: name every intermediate value, and turn short cuts into branches."""

import ast
from collections.abc import Callable, Sequence
from types import ModuleType

from specializer.core import operations as ops
from specializer.core.operations import Op
from specializer.core.syntax import Atom, Const
from specializer.frontend import library, scopes
from specializer.frontend.builder import Builder, Join
from specializer.frontend.sources import FunctionNode


def operator_symbol(operator: ast.AST) -> str:
    hole = ast.Name("_")
    if isinstance(operator, ast.cmpop):
        return ast.unparse(ast.Compare(hole, [operator], [hole]))[2:-2]
    assert isinstance(operator, ast.operator)
    return ast.unparse(ast.BinOp(hole, operator, hole))[2:-2]


class Expressions(Builder):
    def expression(self, node: ast.expr) -> Atom:
        method = f"visit_{type(node).__name__}"
        if not hasattr(self, method):
            self.refuse(node, f"`{type(node).__name__.lower().replace('from', ' from')}`")
        translate: Callable[[ast.expr], Atom] = getattr(self, method)
        return translate(node)

    def expressions(self, nodes: Sequence[ast.expr]) -> list[Atom]:
        return [self.expression(node) for node in nodes]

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

    def visit_Name(self, node: ast.Name) -> Atom:
        return self.read(node, node.id)

    def visit_NamedExpr(self, node: ast.NamedExpr) -> Atom:
        value = self.expression(node.value)
        self.write(node.target, node.target.id, value)
        return value

    def visit_BinOp(self, node: ast.BinOp) -> Atom:
        operands = self.expressions([node.left, node.right])
        return self.value(node, ops.binary(operator_symbol(node.op)), *operands)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Atom:
        operand = self.expression(node.operand)
        if isinstance(node.op, ast.Not):
            return self.value(node, ops.NOT, operand)
        is_integer = isinstance(operand, Const) and type(operand.value) is int
        if is_integer and isinstance(operand, Const) and isinstance(node.op, ast.USub):
            return Const(-operand.value)
        template = ast.unparse(ast.UnaryOp(node.op, ast.Name("_0")))
        return self.value(node, Op("unary", template), operand)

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
        holder = self.expression(node.value)
        if isinstance(holder, Const) and isinstance(holder.value, ModuleType):
            member = getattr(holder.value, node.attr, None)
            if callable(member) or isinstance(member, ModuleType):
                return Const(member)
            is_fixed = library.is_immutable_class(type(member))
            if library.comes_from_effectful_module(holder.value) and not is_fixed:
                holder = self.value(node, ops.REFERENCE, holder)
        return self.value(node, ops.attribute(node.attr), holder)

    def visit_Subscript(self, node: ast.Subscript) -> Atom:
        holder = self.expression(node.value)
        if not isinstance(node.slice, ast.Slice):
            return self.value(node, ops.INDEX, holder, self.expression(node.slice))
        bounds = [node.slice.lower, node.slice.upper, node.slice.step]
        holes = iter(range(1, 4))
        text = ":".join(f"_{next(holes)}" if bound else "" for bound in bounds)
        present = self.expressions([bound for bound in bounds if bound])
        return self.value(node, Op("slice", f"_0[{text}]"), holder, *present)

    def visit_Slice(self, node: ast.Slice) -> Atom:
        bounds = [bound or ast.Constant(None) for bound in (node.lower, node.upper, node.step)]
        return self.value(node, ops.call(3), Const(slice), *self.expressions(bounds))

    def display(self, node: ast.AST, kind: str, items: Sequence[ast.expr]) -> Atom:
        starred = tuple(isinstance(item, ast.Starred) for item in items)
        atoms = [
            self.iterable(item.value) if isinstance(item, ast.Starred) else self.expression(item)
            for item in items
        ]
        return self.value(node, ops.display(kind, starred), *atoms)

    def iterable(self, node: ast.expr) -> Atom:
        """Translate an expression whose value is only iterated over, once."""
        return self.expression(node)

    def visit_Tuple(self, node: ast.Tuple) -> Atom:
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
        atoms: list[Atom] = []

        def pattern(parts: Sequence[ast.expr]) -> str:
            text = ""
            for part in parts:
                if isinstance(part, ast.FormattedValue):
                    atoms.append(self.expression(part.value))
                    text += "{" + (f"!{chr(part.conversion)}" if part.conversion > 0 else "")
                    if isinstance(part.format_spec, ast.JoinedStr):
                        text += ":" + pattern(part.format_spec.values)
                    text += "}"
                else:
                    text += str(ast.literal_eval(part)).replace("{", "{{").replace("}", "}}")
            return text

        text = pattern(node.values)
        holes = ", ".join(f"_{number}" for number in range(len(atoms)))
        return self.value(node, Op("format", f"{text!r}.format({holes})"), *atoms)

    def visit_Lambda(self, node: ast.Lambda) -> Atom:
        return self.closure(node)

    def closure(self, node: FunctionNode) -> Atom:
        defaults = self.expressions(scopes.defaults_of(node))
        return self.capture(node, self.definition.nested(node), *defaults)

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> Atom:
        # Where its consumer is not known it must stay lazy, so it is kept whole, as a primitive.
        own = scopes.bound_names(
            g.target for n in ast.walk(node) for g in getattr(n, "generators", ())
        )
        if set(scopes.bound_names([node])) - set(own):
            self.refuse(node, "`:=` in a lazy generator expression")
        names = [name for name in scopes.mentioned_names([node]) if name not in own]
        holes = ", ".join(f"_{number}" for number in range(len(names)))
        template = f"(lambda {', '.join(names)}: {ast.unparse(node)})({holes})"
        return self.value(node, Op("generator", template), *(self.read(node, n) for n in names))
