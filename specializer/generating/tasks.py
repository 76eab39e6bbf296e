"""Dynamic control: memo tables, a work list, and the calls and handlers that are pending.

The extension has a function for each region of the subject program. Such a function does the
static work itself and ends by asking for a jump, a branch, a return or a raise.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple, NoReturn

from specializer import support
from specializer.annotations import NO_DEFAULT
from specializer.core import operations as ops
from specializer.core.syntax import (
    Atom,
    Block,
    Const,
    Function,
    If,
    Jump,
    Let,
    Raise,
    Return,
    Switch,
    Var,
)
from specializer.effects import library
from specializer.errors import SpecializationError
from specializer.generating import termination
from specializer.generating.census import Census
from specializer.generating.emitter import Emitter
from specializer.generating.lifting import Lifter
from specializer.generating.shapes import Rebuilder, Shape, Shapes, TooManyParts, in_stable_order
from specializer.generating.termination import Specialization
from specializer.generating.values import Closure, Point, SubjectCode
from specializer.passes.tables import WIDE

_CALLEE = attrgetter("callee")
_NO_CANDIDATE = "the_trick: the value is none of the candidates"

Key = tuple[Point | Shape, ...]
Generator = Callable[..., Any]


class Pending(NamedTuple):
    """The rest of a function that has made an inlined call; or a handler, if there is no callee.

    Its generator takes the result or the exception, and then the values.
    """

    generator: Generator
    values: tuple[Any, ...]
    callee: SubjectCode | None = None
    arguments: tuple[Shape, ...] = ()  # those of the call that are plain static data


@dataclass(slots=True, eq=False, repr=False)
class Task:
    """Fill `block` with the code that `generator` makes from the engine and `values`."""

    block: Block
    generator: Generator
    values: Sequence[Any]
    stack: tuple[Pending, ...]
    joins: dict[Key, Block]  # the join points of the residual function that the block is in
    parent: Specialization | None


class BlockEnded(Exception):
    """Unwinds the unfolded calls around a `raise`."""


class Tasks:
    """The work list, and all that ends a residual block."""

    def __init__(
        self, shapes: Shapes, emitter: Emitter, lifter: Lifter, census: Census, limit: int
    ) -> None:
        self._shapes, self._emitter, self._lifter, self._census = shapes, emitter, lifter, census
        self._limit = limit
        self.functions: dict[Key, Function] = {}
        self.waiting: list[Task] = []
        self.current = Task(emitter.block, print, (), (), {}, None)
        self.stack: tuple[Pending, ...] = ()
        self._cases: dict[tuple[int, int], tuple[Any, ...]] = {}
        # For each arm of a wide lookup: the arms that it and its siblings have asked for in turn.
        self._rows: dict[Block, dict[object, Any]] = {}

    def set_stack(self, stack: tuple[Pending, ...]) -> None:
        self.stack = stack
        self._emitter.is_guarded = bool(stack) and None in map(_CALLEE, stack)

    def go_on(self, generator: Generator, values: Sequence[Any]) -> None:
        """Fill the rest of this block later, so that Python's stack does not grow."""
        task = self.current
        self.waiting.append(
            Task(self._emitter.block, generator, values, self.stack, task.joins, task.parent)
        )

    def arm(self, generator: Generator, values: Sequence[Any]) -> Block:
        """Start another path, with its own copy of every object."""
        block, stack, shapes = Block(), self.stack, self._shapes
        if shapes.residents and self._reaches_residents((*values, stack)):
            rebuilder = Rebuilder(shapes, iter(shapes.leaves))
            *values, stack = map(rebuilder.value, (*values, stack))
            rebuilder.fill()
        self.waiting.append(
            Task(block, generator, values, stack, self.current.joins, self.current.parent)
        )
        return block

    def _reaches_residents(self, values: Sequence[Any]) -> bool:
        shapes = self._shapes
        shapes.begin()
        for value in values:
            if id(value) not in shapes.known:
                shapes.split(value)
        return bool(shapes.reached and list(shapes.states()))

    # Memoization points.

    def _find(
        self, point: Point, values: Sequence[Any], table: Mapping[Key, Any], joins: dict[Key, Block]
    ) -> tuple[Key, list[Atom]]:
        """The memo key and the dynamic arguments. A key that is not in `table` gets a task."""
        shapes = self._shapes
        shapes.begin()
        ends: dict[int, int] = {}  # for each value that may have leaves, where they end
        key: list[Any] = [point]
        known, split, leaves = shapes.known.get, shapes.split, shapes.leaves
        try:
            for value in values:
                entry = known(id(value))
                if entry is None:
                    key.append(split(value))
                    ends[len(key) - 2] = len(leaves)
                else:
                    key.append(entry[0])
        except (TooManyParts, RecursionError):
            termination.report_too_large(point, len(key) - 1, values[:-1])
        states = list(shapes.states()) if shapes.reached else ()
        for _, entries in states:
            key.append(tuple(entry[1:] for entry in entries))
        found = tuple(key)
        if found not in table:
            pairs = zip(states, found[len(values) + 1 :], strict=True)
            others = [state for (x, _), state in pairs if type(x.value) not in library.SEQUENCES]
            for resident, entries in states:
                self._census.count_states(point, resident, entries)
                self._census.count_growth((*found[: len(values) + 1], *others), resident)
            for index in range(point.optional):
                self._census.count_values(
                    point, point.variables[index], values[index], key[index + 1]
                )
            joins[found] = self._schedule(point, values, found[1 : len(values)], ends, joins)
        return found, leaves

    def _schedule(
        self,
        point: Point,
        given: Sequence[Any],
        key: Sequence[Any],
        ends: dict[int, int],
        joins: dict[Key, Block],
    ) -> Block:
        """Add the task for a new variant of `point`. Return its block: one parameter per leaf."""
        shapes, leaves = self._shapes, self._shapes.leaves
        parameters: list[Var] = []
        start = 0
        for owner, end in ends.items():
            name = point.variables[owner] if owner < len(key) else ""
            for leaf in leaves[start:end]:
                is_part = type(leaf) is Var and (not name or leaf is not given[owner])
                parameters.append(Var((is_part and leaf.name) or name))
            start = end
        for leaf in leaves[start:]:  # those in objects
            parameters.append(Var(leaf.name if type(leaf) is Var else ""))
        for leaf, parameter in zip(leaves, parameters, strict=True) if shapes.exceptions else ():
            if leaf in shapes.exceptions:
                shapes.exceptions[parameter] = shapes.exceptions[leaf]
        rebuilder = Rebuilder(shapes, iter(parameters), point.borrows)
        values = list(given)
        for owner in ends:
            values[owner] = rebuilder.value(values[owner])
        rebuilder.fill()
        block, stack = Block(parameters), values.pop()
        parent = self.current.parent
        cost = (
            1
            + shapes.work / 40
            + len(self._emitter.block.lets) / 10
            + (parent.cost if parent else 0)
        )
        shapes.work = 0
        next_check = parent.next_check if parent else self._limit
        variant = Specialization(point, values, key, parent, cost, next_check)
        if cost > next_check:
            termination.check(variant, self._limit)
        self.waiting.append(Task(block, point.generator, values, stack, joins, variant))
        return block

    def function(self, point: Point, values: Sequence[Any]) -> tuple[Function, list[Atom]]:
        joins: dict[Key, Block] = {}
        key, leaves = self._find(point, (*values, ()), self.functions, joins)
        if joins:
            entry = Block([Var(parameter.name) for parameter in joins[key].params])
            entry.exit = Jump(list(entry.params), [joins[key]])
            self.functions[key] = Function(*_title(point, values, entry))
        return self.functions[key], leaves

    def call(self, point: Point, *values: Any) -> Var:
        """Reach a memoization point from unfolded code: a call of a residual function."""
        function, leaves = self.function(point, values)
        return self._emitter.emit(ops.call(len(leaves)), "", function, *leaves)

    def jump(self, point: Point, *values: Any) -> None:
        """Reach one from inside a residual function: a jump to one of its join points."""
        joins = self.current.joins
        key, leaves = self._find(point, (*values, self.stack), joins, joins)
        self._emitter.block.exit = Jump(leaves, [joins[key]])

    # Returning and raising.

    def give(self, value: Any) -> None:
        if self.stack:
            caller = self.stack[-1]
            self.set_stack(self.stack[:-1])
            self.go_on(caller.generator, (value, *caller.values))
        else:
            result = self._lifter.lift(value)
            self._emitter.block.exit = Return((result,))

    def attempt(self, handler: Generator, values: tuple[Any, ...]) -> None:
        self.set_stack((*self.stack, Pending(handler, values)))

    def end_attempt(self) -> None:
        self.set_stack(self.stack[:-1])

    def guard(self, let: Let) -> None:
        """Emit a let, and branch to the nearest handler if it fails."""
        error, is_fine, rest = Var("error"), Var(""), Block()
        self._shapes.exceptions[error] = None
        test = Let((is_fine,), ops.compare("is"), (error, Const(None)))
        self._emitter.block.lets += [Let((), ops.TRY, ()), let, Let((error,), ops.CAUGHT, ()), test]
        self._emitter.block.exit = If(
            (is_fine,), [rest, self.arm(lambda _, error: self._unwind(error), (error,))]
        )
        self._emitter.block = rest

    def _unwind(self, error: Atom) -> None:
        depth = max(at for at, pending in enumerate(self.stack) if pending.callee is None)
        handler = self.stack[depth]
        self.set_stack(self.stack[:depth])
        self.go_on(handler.generator, (error, *handler.values))

    def throw(self, *values: Any) -> NoReturn:
        """Raise the first value, from the second if there is one."""
        if (
            self._emitter.is_guarded
            and isinstance(values[0], type)
            and issubclass(values[0], BaseException)
        ):
            values = (self.exception(values[0]), *values[1:])
        atoms = [self._lifter.lift(value) for value in values]
        if not self._emitter.is_guarded:
            self._emitter.block.exit = Raise(atoms)
        elif len(atoms) == 1 and atoms[0] in self._shapes.exceptions:
            self._unwind(atoms[0])
        else:
            self._emitter.is_guarded = False
            error = self._emitter.emit(ops.call(len(atoms)), "error", Const(support.raised), *atoms)
            self._shapes.exceptions[error] = None
            self._unwind(error)
        raise BlockEnded

    def exception(self, cls: type, *arguments: Any, **details: Any) -> Var:
        """Emit a call of an exception class, and remember the class for `matches`."""
        methods = {cls.__init__, cls.__new__}  # type: ignore[misc]
        is_plain = cls.__module__ != "builtins" and methods <= {
            Exception.__init__,
            Exception.__new__,
        }
        is_plain |= (
            cls.__module__ == "builtins" and len(arguments) < 2 and "Unicode" not in cls.__name__
        )
        op = ops.call(len(arguments), tuple(details), droppable=is_plain)
        emitter, was_guarded = self._emitter, self._emitter.is_guarded
        emitter.is_guarded &= not self._shapes.purity.only_stores(cls, len(arguments))
        atoms = map(self._lifter.lift, (*arguments, *details.values()))
        error, emitter.is_guarded = emitter.emit(op, "", Const(cls), *atoms), was_guarded
        is_exact = not issubclass(cls, OSError) or len(arguments) < 2  # it may choose a subclass
        self._shapes.exceptions[error] = cls if is_exact else None
        return error

    def matches(self, error: Atom, classes: Any) -> Atom:
        known = self._shapes.exceptions.get(error)
        if known and self._shapes.of(classes).is_data:
            return Const(issubclass(known, classes))
        return self._emitter.emit(
            ops.call(2, droppable=True), "", Const(isinstance), error, self._lifter.share(classes)
        )

    def unreachable(self) -> NoReturn:
        raise SpecializationError("internal error: the analysis took this code to be unreachable")

    # Branching.

    def branch(
        self, test: Atom, yes: Generator, if_yes: Sequence[Any], no: Generator, if_no: Sequence[Any]
    ) -> None:
        if type(test) is Const and type(test.value) is bool:
            self.go_on(*((yes, if_yes) if test.value else (no, if_no)))
        else:
            self._emitter.block.exit = If((test,), [self.arm(yes, if_yes), self.arm(no, if_no)])

    def truth(self, value: Atom) -> Atom:
        """Ask whether a value is true in a let of its own, if a handler must see that fail."""
        if not self._emitter.is_guarded or type(value) is Const:
            return value
        return self._emitter.emit(ops.call(1), "", Const(bool), value)

    def the_trick(self, rest: Generator, live: Sequence[Any], value: Atom, candidates: Any) -> None:
        is_set = isinstance(candidates, set | frozenset)
        choices = in_stable_order(candidates) if is_set else list(candidates)
        hashed = len(choices) > 8 and all(type(choice) in (int, str) for choice in choices)
        choices = list(dict.fromkeys(choices)) if hashed else choices
        arms = [self.arm(rest, (choice, *live)) for choice in choices]
        arms.append(self.arm(self._miss, ()))
        keys = [*((choice,) for choice in choices), ()]
        self._emitter.block.exit = Switch((value,), arms, keys=keys, hashed=hashed)

    def _miss(self, engine: object) -> None:
        self.throw(self.exception(ValueError, _NO_CANDIDATE))

    def lookup(
        self, rest: Generator, live: Sequence[Any], key: Atom, table: Any, default: Any, among: Any
    ) -> None:
        """End the block in a switch on `key`, with an arm for each distinct result of the table."""
        identity = (id(table), id(default))
        if identity not in self._cases or id(table) in self._shapes.residents:
            self._cases[identity] = (*self._group(table, default), table, default)
        outcomes, keys, *_ = self._cases[identity]
        shared = None if self._emitter.block.lets else self._rows.get(self._emitter.block)
        if shared is None or self._reaches_residents((*live, *outcomes, self.stack)):
            arms = [self.arm(rest, (outcome, *live)) for outcome in outcomes]
        else:
            # The rows of a table of tables have one arm for each outcome between them.
            known = shared.setdefault((rest, *map(id, (self.stack, *live))), (self.stack, live, {}))
            found = known[-1]
            for outcome in outcomes:
                if id(outcome) not in found:
                    found[id(outcome)] = self.arm(rest, (outcome, *live)), outcome
            arms = [found[id(outcome)][0] for outcome in outcomes]
        if len(arms) > WIDE:
            between: dict[object, Any] = {}
            self._rows |= dict.fromkeys(arms, between)
        is_promised = among is None and default is NO_DEFAULT
        if is_promised and all(type(index) is int and 0 <= index < 4096 for index in table):
            among = ("",) * (max(table) + 1)
        self._emitter.block.exit = Switch((key,), arms, keys=keys, among=among, hashed=True)

    def forget_tables(self) -> None:
        """Static code may have changed the tables that `lookup` has seen."""
        self._cases.clear()

    def _group(
        self, table: Mapping[Any, Any], default: Any
    ) -> tuple[list[Any], list[tuple[Any, ...]]]:
        """The distinct results of a table and the keys of each. The last needs no test."""
        groups: dict[Shape, tuple[Any, list[Any]]] = {}
        by_identity: dict[int, list[Any]] = {}
        self._shapes.begin()
        for key, outcome in table.items():
            keys = by_identity.get(id(outcome))
            if keys is None:
                keys = groups.setdefault(self._shapes.split(outcome), (outcome, []))[1]
                by_identity[id(outcome)] = keys
            keys.append(key)
        if default is not NO_DEFAULT:
            last = self._shapes.split(default)
            groups.setdefault(last, (default, []))
        elif groups:
            last = max(reversed(groups), key=lambda shape: len(groups[shape][1]))
        else:
            raise KeyError("lookup in an empty table")
        groups[last] = groups.pop(last)
        return [outcome for outcome, _ in groups.values()], [tuple(k) for _, k in groups.values()]


def _title(point: Point, values: Sequence[Any], entry: Block) -> tuple[str, Block, str]:
    """A static argument may offer a name and a comment for the functions specialized to it."""
    for value in values:
        for part in value.captured if type(value) is Closure else (value,):
            name = getattr(part, "residual_name", None)
            if isinstance(name, str):
                return f"{point.name}_{name}", entry, getattr(part, "residual_comment", "")
    return point.name, entry, ""
