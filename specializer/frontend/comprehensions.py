"""Translate comprehensions into loops. A generator expression that is not used up at once stays."""

import ast
import copy
import sys
from collections.abc import Callable
from typing import Any

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const
from specializer.frontend.builder import Join
from specializer.frontend.exceptions import Exceptions
from specializer.frontend.expressions import Evaluated
from specializer.source import reach, scopes

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Comprehensions(Exceptions):
    def started_loops(self, node: Comprehension) -> list[ast.comprehension]:
        """Its loops, with the first iterable evaluated, which Python does before the rest."""
        first, *rest = node.generators
        source = Evaluated.at(first.iter, self.expression(first.iter))
        return [ast.comprehension(first.target, source, first.ifs, first.is_async), *rest]

    def each(self, node: Comprehension, body: Callable[[], None]) -> None:
        """Translate `body` inside the loops and conditions of `node`."""
        first, *rest = generators = self.started_loops(node)
        is_lazy, outer = isinstance(node, ast.GeneratorExp), self.is_in_inner_scope
        self.is_in_inner_scope |= is_lazy or sys.version_info < (3, 12)
        later = [getattr(node, "elt", node), *first.ifs, *rest]
        if is_lazy and any(self.may_reach(part, reach.stops_iteration) for part in later):
            self._without_stop_iteration(node, lambda: self._loops(node, generators, body))
        else:
            self._loops(node, generators, body)
        self.is_in_inner_scope = outer

    def _loops(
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
                self._loops(node, rest, body)

    def _without_stop_iteration(self, node: ast.expr, body: Callable[[], None]) -> None:
        """A generator turns `StopIteration` into `RuntimeError`."""
        self.on_failure(body, lambda e: self.throw(node, self.call(node, support.unstopped, e)))

    def collect(self, node: Any, element: ast.expr) -> Atom:
        items = self.value(node, ops.plain_display("list", 0))
        self.each(
            node, lambda: self.effect(element, ops.Collect(), items, self.expression(element))
        )
        return items

    def collect_set(self, node: ast.SetComp | ast.GeneratorExp) -> Atom:
        """Each member is hashed before the next is made, since that may fail."""
        members, add = self.value(node, ops.plain_display("set", 0)), ops.Collect("add")
        self.each(node, lambda: self.effect(node.elt, add, members, self.expression(node.elt)))
        return members

    def collect_dict(self, node: Comprehension, entry: Callable[[], list[Atom]]) -> Atom:
        table, add = self.value(node, ops.dictionary([])), ops.Collect("__setitem__")
        self.each(node, lambda: self.effect(node, add, table, *entry()))
        return table

    def visit_ListComp(self, node: ast.ListComp) -> Atom:
        return self.collect(node, node.elt)

    def visit_SetComp(self, node: ast.SetComp) -> Atom:
        if self.definition.is_trusted:
            return self.call(node, set, self.collect(node, node.elt))
        return self.collect_set(node)

    def visit_DictComp(self, node: ast.DictComp) -> Atom:
        pair = ast.copy_location(ast.Tuple([node.key, node.value], ast.Load()), node.key)
        if self.definition.is_trusted:
            return self.call(node, dict, self.collect(node, pair))
        return self.collect_dict(node, lambda: self.expressions(pair.elts))

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> Atom:
        # Where its consumer is not known it must stay lazy, so it is kept whole, as a primitive.
        own = scopes.bound_names(
            g.target for n in ast.walk(node) for g in getattr(n, "generators", ())
        )
        if set(scopes.bound_names([node])) - set(own):
            self.refuse(node, "`:=` in a lazy generator expression")
        lazy, parameters = copy.deepcopy(node), {"_items": self.expression(node.generators[0].iter)}
        lazy.generators[0].iter = ast.Constant(None)
        for name in (name for name in scopes.mentioned_names([lazy]) if name not in own):
            text = self._read_later(node, name, parameters)
            for child in ast.walk(lazy):
                if isinstance(child, ast.Name) and child.id == name:
                    child.id = text
        lazy.generators[0].iter = ast.Name("_items")
        holes = ", ".join(f"_{number}" for number in range(len(parameters)))
        source = f"(lambda {', '.join(parameters)}: {ast.unparse(lazy)})({holes})"
        return self.value(node, ops.Expression(source, is_lazy=True), *parameters.values())

    def _read_later(self, node: ast.expr, name: str, parameters: dict[str, Atom]) -> str:
        """The text by which a lazy generator reads a variable. Adds the parameters for that."""
        owner = self.definition.owner_of(name)
        if not self.is_held_elsewhere(name):
            parameters[name], text = self.read(node, name, checked=False), name
            is_doubtful = parameters[name] in self.perhaps_unbound
        else:
            # The variable may change before the generator runs, so that gets its home.
            parameters[name], attribute = self.home_of(node, name)
            if owner is None and self.may_be_missing(name):
                parameters["_global"] = Const(support.global_value)
                return f"_global({name}, {name!r})"
            text = f"{name}.{attribute}"
            is_doubtful = owner is not None and name in owner.scope.doubtful
        if is_doubtful:
            parameters["_bound"] = Const(support.bound_outside)
        return f"_bound({text}, {scopes.source_name(name)!r})" if is_doubtful else text
