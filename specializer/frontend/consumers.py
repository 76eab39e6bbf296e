"""Translate the built-ins that use up a generator expression, or a `map`, into loops.

Each item is used before the next is made, as in Python, since either step may fail or have an
effect. Declared code has no effects, so there a list of all the items will do.
"""

import ast
import functools
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const
from specializer.effects import classes, library
from specializer.frontend.builder import Join
from specializer.frontend.comprehensions import Comprehensions
from specializer.frontend.expressions import Evaluated
from specializer.source import reach

_SUM_CORRECTS_ROUNDING = sys.version_info >= (3, 12)
_TELLS_THE_SIZE = sys.version_info >= (3, 14)  # of a list that has too many items to unpack


class Consumers(Comprehensions):
    def is_generator(self, node: ast.expr) -> bool:
        """Whether it is a generator expression, or a `map` of what may be a subject function."""
        match node:
            case ast.Call(callee, [function, source], []) if self.known_value(callee) is map:
                known = self.known_value(function)
                return (
                    not self.definition.is_trusted
                    and (known is classes.MISSING or classes.is_own_function(known))
                    and ast.Starred not in (type(function), type(source))
                    and not self.may_reach(function, reach.stops_iteration)
                )
        return isinstance(node, ast.GeneratorExp)

    def started(self, node: ast.expr) -> ast.GeneratorExp:
        """Evaluate as much of a generator as Python does when it makes it. Gives the rest."""
        if isinstance(node, ast.Call):
            function, source = (Evaluated.at(part, self.expression(part)) for part in node.args)
            item = Evaluated.at(node, Const(None))
            element: ast.expr = ast.copy_location(ast.Call(function, [item], []), node)
            generators = [ast.comprehension(item, source, [], 0)]
        else:
            assert isinstance(node, ast.GeneratorExp)
            element, generators = node.elt, self.started_loops(node)
        return ast.copy_location(ast.GeneratorExp(element, generators), node)

    def all_items(self, node: ast.expr) -> Atom:
        if not self.is_generator(node):
            return self.expression(node)
        items = node if isinstance(node, ast.GeneratorExp) else self.started(node)
        return self.collect(items, items.elt)

    def unpacked_items(self, node: ast.expr, count: int) -> Atom:
        """A list of the items that an assignment to `count` targets takes: one more, at most."""
        items, enough, too_many = self.started(node), Join(), Join()
        taken = self.value(node, ops.plain_display("list", 0))

        def take() -> None:
            self.effect(node, ops.Collect(), taken, self.expression(items.elt))
            size = self.call(node, len, taken)
            self.require(node, self.value(node, ops.compare("<="), size, Const(count)), too_many)

        self.each(items, take)
        self.arrive(enough)
        self.land(too_many)
        if self.reachable and _TELLS_THE_SIZE:
            surplus = self.call(node, iter, Const(range(count + 1)))
            self.let(node, ops.Unpack(count), surplus, count=count)  # it fails
        self.arrive(enough)
        self.land(enough)
        return taken

    def consumer(self, node: ast.Call, function: Any) -> Callable[..., Atom] | None:
        """What translates the call, given the generator and the other arguments."""
        shape = len(node.args) - 1, {keyword.arg for keyword in node.keywords}
        if function is any or function is all:
            return self._search if shape == (0, set()) else None
        if function is next:
            return self._first if shape in ((0, set()), (1, set())) else None
        if function not in library.CONSUMERS or self.definition.is_trusted:
            return None
        if function is sum:
            return self._sum if shape in ((0, set()), (1, set()), (0, {"start"})) else None
        if function is min or function is max:
            return self._best if not shape[0] and shape[1] <= {"key", "default"} else None
        if function is set or function is frozenset:
            return self._set if shape == (0, set()) else None
        return None if shape[0] else self._dict if function is dict else self._listed

    def reduce(self, function: ast.expr, source: ast.expr, *start: ast.expr) -> Atom:
        step, items = self.expression(function), self.started(source)
        initial = self.expressions(start)

        def add() -> None:
            item, first, later, done = self.expression(items.elt), Join(), Join(), Join()
            self.split(
                source, self.variables[is_empty] if not start else Const(False), first, later
            )
            self.land(first)
            self.arrive(done, item)
            self.land(later)
            self.arrive(done, self.value(source, ops.call(2), step, self.variables[total], item))
            (result,) = self.land(done)
            self.variables |= {total: result, is_empty: Const(False)}

        with (
            self.carrying("total", initial[0] if start else Const(None)) as total,
            self.carrying("empty", Const(True)) as is_empty,
        ):
            self.each(items, add)
        if not start:
            self._fail_if(source, self.variables[is_empty], functools.reduce, Const(max), Const(()))
        return self.variables[total]

    def _fail_if(self, node: ast.expr, test: Atom, function: Any, *arguments: Atom) -> None:
        """The call fails just as the one that is being translated would."""
        fails, done = Join(), Join()
        self.split(node, test, fails, done)
        self.land(fails)
        self.call(node, function, *arguments)
        self.arrive(done)
        self.land(done)

    def extend(self, holder: ast.expr, source: ast.expr) -> Atom:
        """`extend` of a list, which takes each item as it comes."""
        target, items = self.expression(holder), self.started(source)

        def add() -> None:
            item = self.expression(items.elt)
            self.value(
                source, ops.call(1), self.value(holder, ops.Attribute("append"), target), item
            )

        self.each(items, add)
        return Const(None)

    def _listed(self, node: ast.GeneratorExp, function: Any, /, **keywords: Atom) -> Atom:
        items = self.collect(node, node.elt)
        op = ops.call(1, tuple(keywords))
        return self.value(node, op, Const(function), items, *keywords.values())

    def _set(self, node: ast.GeneratorExp, function: Any, /) -> Atom:
        members = self.collect_set(node)
        return members if function is set else self.call(node, frozenset, members)

    def _dict(self, node: ast.GeneratorExp, _: Any, /, **keywords: Atom) -> Atom:
        def entry() -> list[Atom]:
            match node.elt:
                case ast.Tuple([_, _] as parts) if ast.Starred not in map(type, parts):
                    return self.expressions(parts)
            item, index = self.expression(node.elt), self.variables[count]
            self.variables[count] = self.value(node, ops.Binary("+", True), index, Const(1))
            pair = self.call(node.elt, support.dict_entry, item, index)
            return list(self.let(node.elt, ops.Unpack(2), pair, count=2))

        with self.carrying("count", Const(0)) as count:
            table = self.collect_dict(node, entry)
        for name, value in keywords.items():
            self.effect(node, ops.STORE_INDEX, value, table, Const(name))
        return table

    def _sum(self, node: ast.GeneratorExp, _: Any, /, start: Atom | None = None) -> Atom:
        if start is not None:
            self.call(node, support.check_start_of_sum, start)
        start = start or Const(0)
        if _SUM_CORRECTS_ROUNDING:
            terms = self.value(node, ops.plain_display("list", 1), start)

        def add() -> None:
            item = self.expression(node.elt)
            self.variables[total] = self.value(node, ops.Binary("+"), self.variables[total], item)
            if _SUM_CORRECTS_ROUNDING:
                self.effect(node, ops.Collect(), terms, item)

        with self.carrying("total", start) as total:
            self.each(node, add)
        if _SUM_CORRECTS_ROUNDING:
            return self.call(node, support.corrected_sum, terms, self.variables[total])
        return self.variables[total]

    def _best(
        self,
        node: ast.GeneratorExp,
        function: Any,
        /,
        key: Atom | None = None,
        default: Atom | None = None,
    ) -> Atom:
        def compete() -> None:
            item = self.expression(node.elt)
            score = self._score(node, key, item)
            better, later, done = Join(), Join(), Join()
            self.split(node, self.variables[is_empty], better, later)
            self.land(later)
            beats = ops.compare("<" if function is min else ">")
            self.split(node, self.value(node, beats, score, self.variables[record]), better, done)
            self.land(better)
            self.variables |= {best: item, record: score, is_empty: Const(False)}
            self.arrive(done)
            self.land(done)

        with (
            self.carrying("best", default or Const(None)) as best,
            self.carrying("record", Const(None)) if key else nullcontext(best) as record,
            self.carrying("empty", Const(True)) as is_empty,
        ):
            self.each(node, compete)
        if default is None:
            self._fail_if(node, self.variables[is_empty], function, Const(()))
        return self.variables[best]

    def _score(self, node: ast.expr, key: Atom | None, item: Atom) -> Atom:
        if key is None or isinstance(key, Const):
            function = key and key.value
            return item if function is None else self.call(node, function, item)
        absent, given, done = Join(), Join(), Join()
        self.split(node, self.value(node, ops.compare("is"), key, Const(None)), absent, given)
        self.land(absent)
        self.arrive(done, item)
        self.land(given)
        self.arrive(done, self.value(node, ops.call(1), key, item))
        return self.land(done)[0]

    def _first(self, node: ast.GeneratorExp, _: Any, default: Atom | None = None, /) -> Atom:
        done = Join()
        self.each(node, lambda: self.arrive(done, self.expression(node.elt)))
        self.arrive(done, default or self.call(node, next, self.call(node, iter, Const(()))))
        return self.land(done)[0]

    def _search(self, node: ast.GeneratorExp, function: Any, /) -> Atom:
        done, stop_at = Join(), function is any

        def test() -> None:
            decided, undecided = Join(), Join()
            self.condition(node.elt, *((decided, undecided) if stop_at else (undecided, decided)))
            self.land(decided)
            self.arrive(done, Const(stop_at))
            self.land(undecided)

        self.each(node, test)
        self.arrive(done, Const(not stop_at))
        return self.land(done)[0]
