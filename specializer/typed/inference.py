"""Infer the types of a residual program by unification, from the types that are ascribed in it.

Types are monomorphic, as specialized code is. An ascribed type is only a name here: a type checker
relates it to others. Where nothing is known, or two types meet, there is no type, as in gradual
typing.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from specializer.annotations import ascribe
from specializer.backend.switches import Table
from specializer.core import operations as ops
from specializer.core.flow import bindings, blocks_of, is_plain_call, lets_of, reachable
from specializer.core.syntax import Atom, Const, Let, Program
from specializer.core.value_flow import RECORDS, ValueFlow, Values, unify
from specializer.errors import SpecializationError
from specializer.passes.hints import adopt_hints
from specializer.passes.simplify import join_straight_lines
from specializer.recursion import deep


class Typing(ValueFlow):
    """The types of a program: each class of values is one, with a class or a text as `name`."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        # What has no type of its own is best declared with the one that it is about to be given.
        for function in program.functions:
            for let in lets_of(function):
                if type(let.op) is ops.Ascribe and (given := self.of(let.args[0])).name is None:
                    given.name = None if given.inner else let.op.type

    def constrain_let(self, let: Let) -> None:
        super().constrain_let(let)
        name = let.op.type if type(let.op) is ops.Ascribe else int if _is_number(let) else None
        if name is not None:
            named = self.new()
            named.name = name
            unify(self.of(let.targets[0]), named)


def _is_number(let: Let) -> bool:
    """Whether the let gives a tag, or the number of an arm."""
    table = getattr(let.args[0], "value", None) if let.args else None
    return type(let.op) is ops.Tag or (isinstance(table, Table) and type(table.default) is int)


def adopt_ascriptions(program: Program) -> bool:
    """Turn the calls of `ascribe` into operations, and say whether there were any.

    Each function is marked with its type, so that no pass merges two that differ only in that.
    """
    calls = [
        let
        for function in program.functions
        for let in lets_of(function)
        if type(let.op) is ops.Call and getattr(let.args[0], "value", None) is ascribe
    ]
    for let in calls:
        given = let.args[-1]
        if not (len(let.args) == 3 and isinstance(given, Const) and is_plain_call(let)):
            raise SpecializationError("ascribe takes a value and a static type, by position")
        if not isinstance(given.value, str | type):
            raise SpecializationError(
                f"ascribe takes a class or a type's text, not {given.value!r}"
            )
        let.op, let.args = ops.Ascribe(given.value, droppable=True), let.args[1:2]
    if calls:
        join_straight_lines(program)
        adopt_hints(program)
        _keep_checks(program)
        program.mark_types = _mark_types
        _mark_types(program)
    return bool(calls)


def _keep_checks(program: Program) -> None:
    """Keep the ascriptions of pasted results and of the goal's parameters, even if unread."""
    blocks = [block for function in program.functions for block in blocks_of(function)]
    lets = [let for block in blocks for let in block.lets]
    receivers: defaultdict[Atom, list[Atom]] = defaultdict(list)
    for parameter, argument in (pair for block in blocks for pair in bindings(block)):
        receivers[argument].append(parameter)
    sources: list[Atom] = [let.targets[0] for let in lets if type(let.op) is ops.Paste]
    checked = reachable([*program.functions[0].params, *sources], receivers.__getitem__)
    for let in lets:
        if type(let.op) is ops.Ascribe and let.args[0] in checked and let.op.type is not Any:
            let.op = ops.Ascribe(let.op.type)


def _mark_types(program: Program) -> None:
    typing = Typing(program)
    numbers: dict[Hashable, int] = {}
    known: dict[Values, int] = {}

    @deep
    def number(type: Values) -> int:
        if type not in known:
            known[type] = -1  # a type that contains itself meets this
            shape = tuple(map(number, type.parts)) if type.is_function else type.name
            shape = type if type.kinds == RECORDS else shape
            known[type] = numbers.setdefault(shape, len(numbers))
        return known[type]

    for function in program.functions:
        types = [*map(typing.of, function.params), typing.result_of(function)]
        function.type = tuple(map(number, types))
