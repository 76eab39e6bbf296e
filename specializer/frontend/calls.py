"""Translate calls, annotations and comprehensions. A comprehension becomes a loop."""

import ast
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from specializer import annotations
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Choose, Const, Var
from specializer.effects import library
from specializer.errors import SpecializationError
from specializer.frontend import scopes
from specializer.frontend.builder import Join
from specializer.frontend.definitions import Variable
from specializer.frontend.expressions import Expressions

_CHOICES = library.IdentitySet(annotations.the_trick, annotations.lookup)
_OPERATIONS = library.IdentitySet(annotations.generalize, annotations.collapse, annotations.paste)
# From Python 3.12 on, `sum` is more than a loop: it makes up for rounding errors.
_FOLDS = library.IdentitySet(min, max, *[sum] * (sys.version_info < (3, 12)))


@dataclass
class LoopExits:
    broken: Join = field(default_factory=Join)
    continued: Join = field(default_factory=Join)
    exhausted: Join = field(default_factory=Join)


class Calls(Expressions):
    _totals: tuple[str, ...] = ()  # the variables of the folds that are under way

    def assign(self, target: ast.expr, value: Atom) -> None:
        match target:
            case ast.Name(name):
                self.write(target, name, value)
            case ast.Tuple(parts) | ast.List(parts):
                stars = [i for i, part in enumerate(parts) if isinstance(part, ast.Starred)]
                op = ops.Unpack(len(parts), stars[0] if stars else None)
                items = self.let(target, op, value, count=len(parts))
                for part, item in zip(parts, items, strict=True):
                    self.assign(part.value if isinstance(part, ast.Starred) else part, item)
            case ast.Attribute(holder, name):
                self.effect(target, ops.StoreAttribute(name), value, self.expression(holder))
            case ast.Subscript(holder, key):
                self.effect(target, ops.STORE_INDEX, value, *self.expressions([holder, key]))

    @contextmanager
    def loop(self, node: ast.AST, repeated: Iterable[ast.AST], *own: str) -> Iterator[LoopExits]:
        scope = self.definition.scope
        assigned = [name for name in scopes.bound_names(repeated) if name in scope.local]
        assigned = [name for name in assigned if name not in (*scope.shared, *scope.helpers)]
        header, keys = self.open_loop(node, [*assigned, *own, *self._totals])
        loop = LoopExits()
        yield loop
        self.arrive(loop.continued)
        self.land(loop.continued)
        self.close_loop(header, keys)
        self.land(loop.exhausted)

    @contextmanager
    def for_loop(
        self, target: ast.expr, source: ast.expr, body: Sequence[ast.AST]
    ) -> Iterator[LoopExits]:
        key = Variable(self.definition, f"items__{id(target)}")
        cursor = self.variables[key] = self.value(
            source, ops.Iteration("start"), self.expression(source)
        )
        cursor.name = "items"
        with self.loop(source, [target, *body], key.name) as loop:
            current = self.variables[key]
            fetched = self.value(source, ops.Iteration("fetch"), current)
            fetched.name = scopes.source_name(target.id) if isinstance(target, ast.Name) else "item"
            more, handler = Join(), self.handler
            self.handler = None  # only the fetch can fail
            is_exhausted = self.value(source, ops.Iteration("is_exhausted"), current, fetched)
            self.split(source, is_exhausted, loop.exhausted, more)
            self.land(more)
            self.variables[key] = self.value(source, ops.Iteration("advance"), current)
            item = self.value(target, ops.Iteration("item"), current, fetched)
            self.handler = handler
            self.assign(target, item)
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

    def _collect(self, node: Any, element: ast.expr) -> Atom:
        items = self.value(node, ops.plain_display("list", 0))

        def add() -> None:
            self.effect(element, ops.Collect(), items, self.expression(element))

        self._generate(node, node.generators, add)
        return items

    def visit_ListComp(self, node: ast.ListComp) -> Atom:
        return self._collect(node, node.elt)

    def visit_SetComp(self, node: ast.SetComp) -> Atom:
        return self._set(node)

    def visit_DictComp(self, node: ast.DictComp) -> Atom:
        pair = ast.copy_location(ast.Tuple([node.key, node.value], ast.Load()), node.key)
        if not self._may_have_effects(pair):
            return self.call(node, dict, self._collect(node, pair))
        table = self.value(node, ops.dictionary([]))

        def add() -> None:
            key, value = self.expressions(pair.elts)
            self.effect(pair, ops.STORE_INDEX, value, table, key)

        self._generate(node, node.generators, add)
        return table

    def _may_have_effects(self, element: ast.expr) -> bool:
        """If so, each item must be consumed before the next is made, since that may fail."""
        has_calls = any(isinstance(child, ast.Call) for child in ast.walk(element))
        return has_calls and not self.definition.is_trusted

    def _fold(self, node: ast.GeneratorExp, function: Any) -> Atom:
        """`sum`, `min` or `max`."""
        total, is_empty = (
            Variable(self.definition, f"{n}__{id(node)}") for n in ("total", "empty")
        )
        self.variables |= {total: Const(0), is_empty: Const(True)}

        def add() -> None:
            item, old = self.expression(node.elt), self.variables[total]
            if function is sum:
                self.variables[total] = self.value(node, ops.Binary("+"), old, item)
                return
            better, later, done = Join(), Join(), Join()
            self.split(node, self.variables[is_empty], better, later)
            self.land(later)
            beats = self.value(node, ops.compare("<" if function is min else ">"), item, old)
            self.split(node, beats, better, done)
            self.land(better)
            self.variables |= {total: item, is_empty: Const(False)}
            self.arrive(done)
            self.land(done)

        outer, self._totals = self._totals, (*self._totals, total.name, is_empty.name)
        self._generate(node, node.generators, add)
        self._totals = outer
        if function is not sum:
            empty, done = Join(), Join()
            self.split(node, self.variables[is_empty], empty, done)
            self.land(empty)
            self.call(node, function, Const(()))  # which fails
            self.arrive(done)
            self.land(done)
        return self.variables[total]

    def _set(self, node: ast.SetComp | ast.GeneratorExp) -> Atom:
        if not self._may_have_effects(node.elt):
            return self.call(node, set, self._collect(node, node.elt))
        members = self.call(node, set)

        def add() -> None:
            method = self.value(node.elt, ops.Attribute("add"), members)
            self.value(node.elt, ops.call(1), method, self.expression(node.elt))

        self._generate(node, node.generators, add)
        return members

    def _first(self, node: ast.GeneratorExp, default: ast.expr | None) -> Atom:
        """`next`."""
        done = Join()
        self._generate(node, node.generators, lambda: self.arrive(done, self.expression(node.elt)))
        if default is None:
            self.arrive(done, self.call(node, next, self.call(node, iter, Const(()))))
        else:
            self.arrive(done, self.expression(default))
        return self.land(done)[0]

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

    def visit_Call(self, node: ast.Call) -> Atom:
        callee = self.expression(node.func)
        function = callee.value if isinstance(callee, Const) else None
        looks_around = (function is vars or function is dir) and not node.args
        if function in library.INTROSPECTIVE or function is super or looks_around:
            self.refuse(node, f"`{ast.unparse(node.func)}()`")
        if function in _CHOICES or function in _OPERATIONS:
            return self._annotation(node, function)
        items = scopes.consumed_generator(node)
        in_turn = items and self._may_have_effects(items.elt) and not node.keywords
        is_spread = _has_star(node.args) or any(keyword.arg is None for keyword in node.keywords)
        match node.args:
            case _ if is_spread:
                arguments = [self.display(node, "tuple", node.args)]
            case [_] if items and (function is any or function is all):
                return self._search(items, stop_at=function is any)
            case [_] if items and in_turn and function in _FOLDS:
                return self._fold(items, function)
            case [_] if items and in_turn and (function is set or function is frozenset):
                members = self._set(items)
                return members if function is set else self.call(node, frozenset, members)
            case [_] | [_, ast.Constant() | ast.Name()] if items and function is next:
                return self._first(items, node.args[1] if node.args[1:] else None)
            case [_, *rest] if items and (function in library.CONSUMERS or function is None):
                arguments = [self._collect(items, items.elt), *self.expressions(rest)]
            case _:
                arguments = self.expressions(node.args)
        names = tuple(keyword.arg or "**" for keyword in node.keywords)
        values = self.expressions([keyword.value for keyword in node.keywords])
        op = ops.call(len(arguments), names, is_spread)
        return self.value(node, op, callee, *arguments, *values)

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
        if function in _OPERATIONS:
            return self.value(node, ops.Annotate(function.__name__), *atoms)
        rest = Block([Var("")], self.attempt(node))
        self.finish(Choose(atoms, [rest], span, function.__name__))
        self.resume(rest)
        self.has_chosen = True
        return rest.params[0]


def _has_star(arguments: Sequence[ast.expr]) -> bool:
    return any(isinstance(argument, ast.Starred) for argument in arguments)
