"""Write a core program as Cython, with a companion in Python that makes its constants.

The compiled code keeps nothing of a module in C globals. It reaches constants and the globals of
snippets through `call`, so one extension can serve any number of namespaces.
"""

from collections.abc import Container
from dataclasses import dataclass

from specializer.backend.output import (
    GAP,
    GlobalDefinition,
    Import,
    Listing,
    concatenated,
    in_usual_order,
)
from specializer.backend.printing import comment_text
from specializer.core import operations as ops
from specializer.core.copying import copy_program
from specializer.core.flow import lets_of, mentioned_functions, reverse_postorder
from specializer.core.syntax import Function, Program
from specializer.errors import SpecializationError
from specializer.native.erasure import erase, forget_unread
from specializer.native.functions import NativeFunction
from specializer.native.inference import CTypes
from specializer.native.interface import CALL, OBJECT, Interface, KnownValue, Plain, declaration
from specializer.native.lowering import Lowering, field_name
from specializer.native.scope import NativeScope
from specializer.native.tables import CTables
from specializer.native.tuples import split_tuples
from specializer.passes.dead_code import drop_dead_code
from specializer.pipeline import Residual

# With these, Cython leaves untyped code its Python meaning.
DIRECTIVES = (
    "# cython: language_level=3, infer_types=False, annotation_typing=False, auto_pickle=False\n"
    "# cython: binding=False"
)


@dataclass(frozen=True)
class Translation:
    """A residual program in Cython, with its companion in Python.

    `cython` defines `PREFIX_goal(call, ...)`, which takes the parameters that are not known.

    `imports` and `listing` are the companion, which binds `names`. One, `constants`, is a tuple.
    """

    cython: Listing
    constants: str
    imports: tuple[Import, ...]
    definitions: tuple[GlobalDefinition, ...]
    listing: Listing
    names: frozenset[str]
    unimportable: tuple[str, ...]


def translate(
    residual: Residual, interface: Interface, hidden: Container[str], compiles_snippets: bool = True
) -> Translation:
    """Return the residual program as Cython.

    The companion's tuple gets the name that the residual function would have had.

    `hidden` has the built-ins that the namespace of the snippets may hide.
    """
    program = copy_program(residual.program)
    for function in program.functions[1:]:
        shape = function.signature
        if shape and (shape.variadic or shape.keyword_only or shape.optional):
            raise SpecializationError(
                f"{function.name}: a compiled closure takes plain positional parameters only"
            )
    for let in (let for function in program.functions for let in lets_of(function)):
        let.op = ops.MOVE if isinstance(let.op, ops.Ascribe) else let.op
    types = split_tuples(lambda: CTypes(program, interface))
    if forget_unread(types):
        types = CTypes(program, interface)
    erase(types)  # before tail calls are fused, which would mix known values with others
    drop_dead_code(program)
    scope = NativeScope(program, residual, interface, hidden, compiles_snippets)
    return _Writer(scope, program).translation()


class _Writer:
    def __init__(self, scope: NativeScope, program: Program) -> None:
        self._scope, self._program = scope, program
        self._types, self._interface = scope.types, scope.interface

    def translation(self) -> Translation:
        """Lower and print each function, and put tables, state class and goal around them."""
        types, goal = self._types, self._program.functions[0]
        self._fields = {
            let.op.name: kind
            for let in types.lets
            if isinstance(let.op, ops.Load | ops.Store) and types.of(let.args[-1]) == CALL
            if isinstance(kind := types.field(let.op.name), Plain)
        }
        guarded = {**dict.fromkeys(_recursive(self._program)), **types.escaping}
        self._numbers = {function: number for number, function in enumerate(guarded)}
        if (self._fields or self._numbers) and self._interface.subclass is None:
            raise SpecializationError(f"{goal.name} keeps state or recurses, and needs a subclass")
        self._tables = CTables(self._scope.c_name)
        lowering = Lowering(types, self._tables, self._numbers)
        for function in self._program.functions:
            lowering.lower(function)
            result = self._types.result(function)
            code = NativeFunction(function, self._scope).listing(
                result, self._numbers.get(function)
            )
            comment = "".join(f"# {comment_text(line)}\n" for line in function.comment.splitlines())
            self._scope.compiled.append(concatenated([comment, code]))
        parts: list[Listing | str] = [self._tables.declarations(), self._state_class()]
        parts += [*self._scope.compiled, self._goal()]
        parts.append(self._tables.callee_tables(self._scope.state, self._scope.functions))
        companion = self._scope.companion()
        return Translation(
            concatenated([concatenated(filter(None, parts), GAP), "\n"]),
            self._scope.tuple_name,
            in_usual_order(self._scope.references.imports),
            tuple(companion),
            concatenated([concatenated((each.listing for each in companion), GAP), "\n"]),
            frozenset(self._scope.names.bound),
            tuple(self._scope.references.unimportable),
        )

    def _returning(self, function: Function, arguments: list[str]) -> list[str]:
        call = f"{self._scope.functions[function]}({', '.join(['call', *arguments])})"
        result = self._types.result(function)
        return (
            [call, f"return {result.text}"]
            if isinstance(result, KnownValue)
            else [f"return {call}"]
        )

    def _goal(self) -> str:
        """The goal under a fixed name, and with a result even where that is known."""
        goal, wanted = self._program.functions[0], self._interface.parameters
        given = {f"value_{n}": kind for n, kind in enumerate(wanted) if isinstance(kind, Plain)}
        parameters = [
            f"{self._scope.state} call",
            *(f"{t.value} {name}" for name, t in given.items()),
        ]
        arguments = [
            t.text if isinstance(t, KnownValue) else f"value_{n}" for n, t in enumerate(wanted)
        ]
        result = self._types.result(goal)
        result = OBJECT if isinstance(result, KnownValue) else result
        first = f"cdef {declaration(f'{self._interface.prefix}_goal', parameters, result)}:"
        return "\n    ".join([first, *self._returning(goal, arguments)])

    def _state_class(self) -> str:
        if self._scope.state == self._interface.state:
            return ""
        lines = [f"cdef class {self._scope.state}({self._interface.state}):"]
        lines += [f"cdef {kind.value} {field_name(name)}" for name, kind in self._fields.items()]
        lines += [] if self._fields or self._numbers else ["pass"]
        if self._numbers:
            lines.append("cdef object enter(call, int number, tuple values):")
        for function, number in self._numbers.items():
            lines.append(f"    {'elif' if number else 'if'} number == {number}:")
            values = [f"values[{place}]" for place in range(len(function.params))]
            lines += [f"        {line}" for line in self._returning(function, values)]
        return "\n    ".join(lines)


def _recursive(program: Program) -> list[Function]:
    """Enough functions for every cycle of calls to have one."""
    callees = {function: mentioned_functions(function) for function in program.functions}
    order = reverse_postorder(program.functions[0], callees.__getitem__)
    rank = {function: place for place, function in enumerate(order)}
    return [callee for f in order for callee in callees[f] if rank[callee] <= rank[f]]
