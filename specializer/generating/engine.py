"""What a generating extension runs on: memo tables, a work list, and unfolding.

The extension has a function for each region of the subject program. Such a function does the
static work itself and calls the engine for the rest.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any, NoReturn

from specializer.annotations import NO_DEFAULT
from specializer.core import operations as ops
from specializer.core.syntax import (
    Atom,
    Block,
    Const,
    Function,
    If,
    Jump,
    Program,
    Raise,
    Return,
    Switch,
    Var,
)
from specializer.errors import NonTermination, SpecializationError
from specializer.frontend.definitions import default_values
from specializer.generating import termination
from specializer.generating.emitter import Emitter
from specializer.generating.shapes import ATOMS, Shape, TooLarge, in_stable_order
from specializer.generating.termination import Variant
from specializer.generating.values import Closure, Code, Extension, Point
from specializer.recursion import extra_frames

_DEEPEST_UNFOLDING = 2_500
_NO_CANDIDATE = "the_trick: the value is none of the candidates"

Key = tuple[Point | Shape, ...]
Generator = Callable[..., Any]


@dataclass(slots=True)
class _Task:
    """Fill `block` with the code that `generator` makes from `values`."""

    block: Block
    generator: Generator
    values: Sequence[Any]
    joins: dict[Key, Block]  # the join points of the residual function that the block is in
    variant: Variant | None


@dataclass(frozen=True)
class Specialized:
    program: Program
    static_failures: tuple[Exception, ...]  # these now happen when the residual program gets there
    modules: tuple[str, ...]


class _BlockEnded(Exception):
    """Unwinds the unfolded calls around a `raise`."""


class Engine(Emitter):
    def __init__(self, extension: Extension, limit: int) -> None:
        super().__init__(extension)
        self._extension = extension
        self._limit = limit
        self._functions: dict[Key, Function] = {}
        self._closure_points: dict[Code, Point] = {}
        self._cases: dict[tuple[int, int], tuple[Any, ...]] = {}
        self._tasks: list[_Task] = []
        self._task = _Task(self.block, print, (), {}, None)
        self._calls: list[tuple[Code, Sequence[Any]]] = []
        self._rounds: dict[Point | Code, Sequence[Any]] = {}
        self._fuel = 0
        self._failures: list[Exception] = []

    def run(self, static: Mapping[str, Any]) -> Specialized:
        code, defaults = self._extension.goal, self._extension.defaults
        values = [static[name] if name in static else Var(name) for name in code.signature.names]
        entry = Block(
            [v for n, v in zip(code.signature.names, values, strict=True) if n not in static]
        )
        goal = Function(code.name, entry, signature=code.signature.without(list(static)))
        for name, default in zip(code.signature.optional, defaults, strict=True):
            if name not in static:
                goal.defaults[name] = Const(default)
        self._tasks.append(_Task(entry, Engine._return_call, (code, *defaults, *values), {}, None))
        with extra_frames(4 * _DEEPEST_UNFOLDING):
            # Last in, first out: a line of variants that never ends shows itself early.
            while self._tasks:
                self._perform(self._tasks.pop())
        program = Program([goal, *self._functions.values()])
        return Specialized(program, tuple(self._failures), self._extension.modules)

    def _perform(self, task: _Task) -> None:
        self._task, self.block = task, task.block
        self._fuel = 25 * self._limit
        self._calls.clear()
        self._rounds.clear()
        first_new = len(self._tasks)
        try:
            task.generator(self, *task.values)
        except _BlockEnded:
            pass
        except SpecializationError:
            raise
        except (RecursionError, MemoryError, TooLarge) as error:
            point = task.variant.point if task.variant else self._extension.goal
            raise NonTermination(
                f"{point.place}: static code in `{point.name}` does not end, or its data is nested"
                " too deeply. Make its arguments dynamic with generalize(...)"
            ) from error
        except Exception as error:
            self._failures.append(error)
            self.block.exit = Raise((Const(error.with_traceback(error.__traceback__)),))
        self._tasks[first_new:] = self._tasks[first_new:][::-1]

    def _return_call(self, code: Code, *values: Any) -> None:
        self.give(self.unfold(code, *values))

    # Calls and loops under static control.

    def unfold(self, code: Code, *values: Any) -> Any:
        self.spin(code, *values)
        self._calls.append((code, values))
        if len(self._calls) > _DEEPEST_UNFOLDING:
            earlier = [before for callee, before in self._calls if callee is code]
            if len(earlier) > 1:
                termination.report_change(code, earlier[len(earlier) // 2 - 1], values)
        result = code.generator(self, *values)
        self._calls.pop()
        return result

    def apply(
        self, callee: Any, codes: Sequence[Code], arguments: Sequence[Any], keywords: dict[str, Any]
    ) -> Any:
        """Unfold a call if the callee is one that the analysis foresaw."""
        closure = self._as_closure(callee)
        if closure is not None and closure.code in codes:
            return self.unfold(
                closure.code, *closure.code.bind(closure.captured, arguments, keywords)
            )
        atoms = map(self.lift, (callee, *arguments, *keywords.values()))
        return self.emit(ops.call(len(arguments), tuple(keywords)), "", *atoms)

    def _as_closure(self, value: Any) -> Closure | None:
        if type(value) is FunctionType and value in self.codes:
            return Closure(self.codes[value], default_values(value))
        return value if type(value) is Closure else None

    def spin(self, where: Point | Code, *values: Any) -> None:
        self._fuel -= 1
        if self._fuel < 0:
            if where in self._rounds and self._fuel < -1000:
                termination.report_change(where, self._rounds[where], values)
            self._rounds.setdefault(where, values)

    # Memoization points.

    def _split(self, point: Point, values: Sequence[Any]) -> tuple[Key, list[Atom], list[int]]:
        """The memo key, the dynamic arguments, and for each of those the value that it is in."""
        leaves: list[Atom] = []
        owners: list[int] = []
        key: list[Point | Shape] = [point]
        known, split = self.shapes.known.get, self.shapes.split
        try:
            for value in values:
                entry = known(id(value))
                if entry is None:
                    shape = split(value, leaves)
                    owners += [len(key) - 1] * (len(leaves) - len(owners))
                    key.append(shape)
                else:
                    key.append(entry[0])
        except (TooLarge, RecursionError):
            termination.report_too_large(point, len(key) - 1, values)
        return tuple(key), leaves, owners

    def _schedule(
        self,
        key: Key,
        values: Sequence[Any],
        leaves: list[Atom],
        owners: list[int],
        joins: dict[Key, Block],
    ) -> Block:
        point, *shapes = key
        assert isinstance(point, Point)
        block = joins[key] = Block()
        for leaf, owner in zip(leaves, owners, strict=True):
            is_part = type(leaf) is Var and leaf is not values[owner]
            block.params.append(Var((is_part and leaf.name) or point.variables[owner]))
        fresh, values = iter(block.params), list(values)
        for owner in dict.fromkeys(owners):
            values[owner] = self.shapes.rebuild(values[owner], fresh)
        parent = self._task.variant
        cost = 1 + self.shapes.work / 40 + len(self.block.lets) / 10
        cost += parent.cost if parent else 0
        self.shapes.work = 0
        next_check = parent.next_check if parent else self._limit
        variant = Variant(point, values, shapes, parent, cost, next_check)  # type: ignore[arg-type]
        if cost > next_check:
            termination.check(variant, self._limit)
        self._tasks.append(_Task(block, point.generator, values, joins, variant))
        return block

    def _function(self, point: Point, values: Sequence[Any]) -> tuple[Function, list[Atom]]:
        key, leaves, owners = self._split(point, values)
        if key not in self._functions:
            start = self._schedule(key, values, leaves, owners, {})
            entry = Block([Var(parameter.name) for parameter in start.params])
            entry.exit = Jump(list(entry.params), [start])
            self._functions[key] = Function(*_title(point, values, entry))
        return self._functions[key], leaves

    def call(self, point: Point, *values: Any) -> Var:
        """Reach a memoization point from unfolded code: a call of a residual function."""
        function, leaves = self._function(point, values)
        return self.emit(ops.call(len(leaves)), "", function, *leaves)

    def jump(self, point: Point, *values: Any) -> None:
        """Reach one from inside a residual function: a jump to one of its join points."""
        key, leaves, owners = self._split(point, values)
        joins = self._task.joins
        target = joins.get(key) or self._schedule(key, values, leaves, owners, joins)
        self.block.exit = Jump(leaves, [target])

    def lift_closure(self, value: Any) -> Atom:
        """Eta-expand a static closure: a memoization point at a dynamic lambda."""
        closure = self._as_closure(value)
        assert closure is not None
        code, signature = closure.code, closure.code.signature
        if not code.escapes:
            raise SpecializationError(
                f"{code.place}: `{code.name}` reaches residual code by way of a primitive."
                " Wrap it in generalize(...) where it is made"
            )
        if code not in self._closure_points:
            names = (code.name, *signature.names)
            self._closure_points[code] = Point(
                code.name, code.place, names, Engine._return_application
            )
        values = (closure, *map(Var, signature.names))
        function, leaves = self._function(self._closure_points[code], values)
        function.signature = signature
        function.captured = len(leaves) - len(signature.names)
        defaults = closure.captured[len(closure.captured) - len(signature.optional) :]
        for name, default in zip(signature.optional, defaults, strict=True):
            if name not in function.defaults:
                function.defaults[name] = self._default(code, default, function, leaves)
        captured = leaves[: function.captured]
        return self.emit(ops.CLOSURE, code.name, function, *captured) if captured else function

    def _default(self, code: Code, value: Any, function: Function, leaves: list[Atom]) -> Atom:
        if type(value) in ATOMS:
            return function.params[
                function.captured - 1 - leaves[: function.captured][::-1].index(value)
            ]
        atom = self.share(value)
        if isinstance(atom, Var):
            raise SpecializationError(f"{code.place}: a default must not be partially static")
        return atom

    def _return_application(self, closure: Closure, *arguments: Atom) -> None:
        self._return_call(closure.code, *closure.captured, *arguments)

    # Exits under dynamic control.

    def give(self, value: Any) -> None:
        result = self.lift(value)
        self.block.exit = Return((result,))

    def throw(self, *values: Any) -> NoReturn:
        atoms = [self.lift(value) for value in values]
        self.block.exit = Raise(atoms)
        raise _BlockEnded

    def unreachable(self) -> NoReturn:
        raise SpecializationError("internal error: the analysis took this code to be unreachable")

    def _arm(self, generator: Generator, values: Sequence[Any]) -> Block:
        block = Block()
        self._tasks.append(_Task(block, generator, values, self._task.joins, self._task.variant))
        return block

    def branch(
        self, test: Atom, yes: Generator, if_yes: Sequence[Any], no: Generator, if_no: Sequence[Any]
    ) -> None:
        self.block.exit = If((test,), [self._arm(yes, if_yes), self._arm(no, if_no)])

    def the_trick(self, rest: Generator, live: Sequence[Any], value: Atom, candidates: Any) -> None:
        is_set = isinstance(candidates, set | frozenset)
        choices = in_stable_order(candidates) if is_set else list(candidates)
        hashed = len(choices) > 8 and all(type(choice) in (int, str) for choice in choices)
        choices = list(dict.fromkeys(choices)) if hashed else choices
        arms = [self._arm(rest, (choice, *live)) for choice in choices]
        arms.append(Block(exit=Raise((Const(ValueError(_NO_CANDIDATE)),))))
        keys = [*((choice,) for choice in choices), ()]
        self.block.exit = Switch((value,), arms, keys=keys, hashed=hashed)

    def lookup(
        self, rest: Generator, live: Sequence[Any], key: Atom, table: Any, default: Any, among: Any
    ) -> None:
        identity = (id(table), id(default))
        if identity not in self._cases:
            self._cases[identity] = (*self._group(table, default), table, default)
        outcomes, keys, *_ = self._cases[identity]
        arms = [self._arm(rest, (outcome, *live)) for outcome in outcomes]
        is_promised = among is None and default is NO_DEFAULT
        if is_promised and all(type(index) is int and 0 <= index < 4096 for index in table):
            among = ("",) * (max(table) + 1)
        self.block.exit = Switch((key,), arms, keys=keys, among=among, hashed=True)

    def _group(
        self, table: Mapping[Any, Any], default: Any
    ) -> tuple[list[Any], list[tuple[Any, ...]]]:
        """The distinct results of a table and the keys of each. The last needs no test."""
        groups: dict[Shape, tuple[Any, list[Any]]] = {}
        for key, outcome in table.items():
            groups.setdefault(self.shapes.split(outcome, []), (outcome, []))[1].append(key)
        if default is not NO_DEFAULT:
            last = self.shapes.split(default, [])
            groups.setdefault(last, (default, []))
        elif groups:
            last = max(reversed(groups), key=lambda shape: len(groups[shape][1]))
        else:
            raise KeyError("lookup in an empty table")
        groups[last] = groups.pop(last)
        return [outcome for outcome, _ in groups.values()], [tuple(k) for _, k in groups.values()]

    def mutated(self) -> None:
        self.shapes.forget()
        self._cases.clear()


def _title(point: Point, values: Sequence[Any], entry: Block) -> tuple[str, Block, str]:
    """A static argument may offer a name and a comment for the functions specialized to it."""
    for value in values:
        for part in value.captured if type(value) is Closure else (value,):
            name = getattr(part, "residual_name", None)
            if isinstance(name, str):
                return f"{point.name}_{name}", entry, getattr(part, "residual_comment", "")
    return point.name, entry, ""


def specialize_with(extension: Extension, static: Mapping[str, Any], limit: int) -> Specialized:
    return Engine(extension, limit).run(static)
