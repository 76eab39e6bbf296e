"""Translate assignments and the skeletons of loops."""

import ast
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from specializer.core import operations as ops
from specializer.core.syntax import Atom
from specializer.frontend.builder import Join
from specializer.frontend.definitions import Variable
from specializer.frontend.expressions import Evaluated, Expressions
from specializer.source import scopes


@dataclass
class LoopExits:
    broken: Join = field(default_factory=Join)
    continued: Join = field(default_factory=Join)
    exhausted: Join = field(default_factory=Join)


class Loops(Expressions):
    _carried: tuple[str, ...] = ()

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
            case Evaluated():
                target.atom = value

    @contextmanager
    def carrying(self, name: str, initial: Atom) -> Iterator[Variable]:
        """A variable that the source does not name, and that the loops inside may assign."""
        variable, outer = Variable(self.definition, f"{name}__0{len(self._carried)}"), self._carried
        self.variables[variable], self._carried = initial, (*outer, variable.name)
        yield variable
        self._carried = outer

    @contextmanager
    def loop(self, node: ast.AST, repeated: Iterable[ast.AST], *own: str) -> Iterator[LoopExits]:
        scope = self.definition.scope
        assigned = [name for name in scopes.bound_names(repeated) if name in scope.local]
        assigned = [name for name in assigned if name not in (*scope.shared, *scope.helpers)]
        header, keys = self.open_loop(node, [*assigned, *own, *self._carried])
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
