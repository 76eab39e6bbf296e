"""Translate calls, annotations and comprehensions. A comprehension becomes a loop."""

import ast
import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from specializer import annotations
from specializer.core import operations as ops
from specializer.core.operations import Op
from specializer.core.syntax import Atom, Block, Choose, Const, Var
from specializer.errors import SpecializationError
from specializer.frontend import library, scopes
from specializer.frontend.builder import Join
from specializer.frontend.definitions import Variable
from specializer.frontend.expressions import Expressions

_OPERATIONS = {
    "generalize": ops.GENERALIZE,
    "collapse": ops.COLLAPSE,
    "paste": ops.PASTE,
}
_ANNOTATIONS = library.Objects(
    *(getattr(annotations, name) for name in (*_OPERATIONS, "the_trick", "lookup"))
)
_REARRANGING = library.Objects(enumerate, reversed, zip)


@dataclass
class Loop:
    broken: Join = field(default_factory=Join)
    continued: Join = field(default_factory=Join)
    exhausted: Join = field(default_factory=Join)


class Calls(Expressions):
    def assign(self, target: ast.expr, value: Atom) -> None:
        match target:
            case ast.Name(name):
                self.write(target, name, value)
            case ast.Tuple(parts) | ast.List(parts):
                stars = [i for i, part in enumerate(parts) if isinstance(part, ast.Starred)]
                op = ops.unpack(len(parts), *stars)
                items = self.let(target, op, value, count=len(parts))
                for part, item in zip(parts, items, strict=True):
                    self.assign(part.value if isinstance(part, ast.Starred) else part, item)
            case ast.Attribute(holder, name):
                self.effect(target, ops.store_attribute(name), value, self.expression(holder))
            case ast.Subscript(holder, key):
                self.effect(target, ops.STORE_INDEX, value, *self.expressions([holder, key]))

    @contextmanager
    def loop(self, node: ast.AST, repeated: Iterable[ast.AST], *own: str) -> Iterator[Loop]:
        scope = self.definition.scope
        assigned = [name for name in scopes.bound_names(repeated) if name in scope.local]
        assigned = [name for name in assigned if name not in (*scope.shared, *scope.helpers)]
        header, keys = self.open_loop(node, [*assigned, *own])
        loop = Loop()
        yield loop
        self.arrive(loop.continued)
        self.land(loop.continued)
        self.close_loop(header, keys)
        self.land(loop.exhausted)

    @contextmanager
    def for_loop(
        self, target: ast.expr, source: ast.expr, body: Sequence[ast.AST]
    ) -> Iterator[Loop]:
        key = Variable(self.definition, f"items__{id(target)}")
        cursor = self.variables[key] = self.value(source, ops.ITERATE, self.iterable(source))
        cursor.name = "items"
        with self.loop(source, [target, *body], key.name) as loop:
            current = self.variables[key]
            fetched = self.value(source, ops.FETCH, current)
            fetched.name = scopes.source_name(target.id) if isinstance(target, ast.Name) else "item"
            more = Join()
            self.split(
                source, self.value(source, ops.EXHAUSTED, current, fetched), loop.exhausted, more
            )
            self.land(more)
            self.variables[key] = self.value(source, ops.ADVANCE, current)
            self.assign(target, self.value(target, ops.ITEM, current, fetched))
            yield loop

    def _generate(
        self, node: ast.expr, generators: list[ast.comprehension], body: Callable[[], None]
    ) -> None:
        if not generators:
            body()
            return
        first, *rest = generators
        if first.is_async:
            self.refuse(node, "`async for`")
        with self.for_loop(first.target, first.iter, [node]) as loop:
            for test in first.ifs:
                passed = Join()
                if self.reachable:
                    self.condition(test, passed, loop.continued)
                    self.land(passed)
            if self.reachable:
                self._generate(node, rest, body)

    def _collect(self, node: Any, element: ast.expr, kind: str) -> Atom:
        items = self.value(node, ops.COLLECTOR)
        items.name = "items"
        self._generate(
            node,
            node.generators,
            lambda: self.effect(element, ops.COLLECT, items, self.expression(element)),
        )
        return self.value(node, Op("collected", detail=kind), items)

    def visit_ListComp(self, node: ast.ListComp) -> Atom:
        return self._collect(node, node.elt, "list")

    def visit_SetComp(self, node: ast.SetComp) -> Atom:
        return self.value(node, ops.call(1), Const(set), self._collect(node, node.elt, "list"))

    def visit_DictComp(self, node: ast.DictComp) -> Atom:
        pair = ast.copy_location(ast.Tuple([node.key, node.value], ast.Load()), node.key)
        return self._collect(node, pair, "dict")

    def _search(self, node: ast.GeneratorExp, stop_at: bool) -> Atom:
        """`any` or `all`."""
        done = Join()

        def test() -> None:
            decided, undecided = Join(), Join()
            self.condition(node.elt, *((decided, undecided) if stop_at else (undecided, decided)))
            self.land(decided)
            self.arrive(done, Const(stop_at))
            self.land(undecided)

        self._generate(node, node.generators, test)
        self.arrive(done, Const(not stop_at))
        return self.land(done)[0]

    def iterable(self, node: ast.expr) -> Atom:
        return self.visit_Call(node, True) if isinstance(node, ast.Call) else self.expression(node)

    def visit_Call(self, node: ast.Call, only_iterated: bool = False) -> Atom:
        callee = self.expression(node.func)
        function = callee.value if isinstance(callee, Const) else None
        if function in library.INTROSPECTIVE:
            self.refuse(node, f"`{ast.unparse(node.func)}()`")
        if function in _ANNOTATIONS:
            return self._annotation(node, function)
        if any(keyword.arg is None for keyword in node.keywords):
            return self._call_with_mapping(node, callee)
        consumes = function in library.READING_FUNCTIONS or (
            isinstance(node.func, ast.Attribute)
            and node.func.attr == "join"
            and isinstance(node.func.value, ast.Constant)
        )
        match node.args:
            case [ast.GeneratorExp() as items] if function is any or function is all:
                return self._search(items, stop_at=function is any)
            case [ast.GeneratorExp() as items] if function is tuple:
                return self._collect(items, items.elt, "tuple")
            case [ast.GeneratorExp() as items, *rest] if consumes and not _has_star(rest):
                arguments = [self._collect(items, items.elt, "list"), *self.expressions(rest)]
            case _ if _has_star(node.args):
                arguments = [self.display(node, "tuple", node.args)]
            case _ if (consumes and len(node.args) == 1) or (
                only_iterated and function in _REARRANGING
            ):
                arguments = [self.iterable(argument) for argument in node.args]
            case _:
                arguments = self.expressions(node.args)
        names = tuple(str(keyword.arg) for keyword in node.keywords)
        op = ops.call(len(arguments), names, _has_star(node.args))
        if only_iterated and function in _REARRANGING and not _has_star(node.args):
            op = Op("rearrange", op.template, op.detail)
        values = self.expressions([keyword.value for keyword in node.keywords])
        return self.value(node, op, callee, *arguments, *values)

    def _call_with_mapping(self, node: ast.Call, callee: Atom) -> Atom:
        arguments = self.display(node, "tuple", node.args)
        values = self.expressions([keyword.value for keyword in node.keywords])
        keywords = ", ".join(
            f"{keyword.arg}=_{hole}" if keyword.arg else f"**_{hole}"
            for hole, keyword in enumerate(node.keywords, 2)
        )
        op = Op("call_with_mapping", f"_0(*_1, {keywords})")
        return self.value(node, op, callee, arguments, *values)

    def _annotation(self, node: ast.Call, function: Any) -> Atom:
        span = self.definition.span_of(node)
        if _has_star(node.args) or any(keyword.arg is None for keyword in node.keywords):
            self.refuse(node, f"unpacking the arguments of `{function.__name__}`")
        arguments = self.expressions(node.args)
        keywords = {str(keyword.arg): self.expression(keyword.value) for keyword in node.keywords}
        try:
            call = inspect.signature(function).bind(*arguments, **keywords)
        except TypeError as error:
            raise SpecializationError(f"{function.__name__}: {error}", span) from None
        call.apply_defaults()
        atoms = [a if isinstance(a, Var | Const) else Const(a) for a in call.args]
        if function.__name__ in _OPERATIONS:
            return self.value(node, _OPERATIONS[function.__name__], *atoms)
        rest = Block([Var("")])
        self.finish(Choose(atoms, [rest], span, function.__name__))
        self.resume(rest)
        self.has_chosen = True
        return rest.params[0]


def _has_star(arguments: Sequence[ast.expr]) -> bool:
    return any(isinstance(argument, ast.Starred) for argument in arguments)
