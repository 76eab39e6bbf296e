"""Write a core program as Cython, with a companion in Python that makes its constants.

The compiled code keeps nothing of a module in C globals. It reaches constants and the globals of
snippets through `call`, so one extension can serve any number of namespaces.
"""

import ast
import re
from collections.abc import Collection, Container
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from textwrap import indent

from specializer.annotations import Snippet
from specializer.backend.module import ModuleWriter
from specializer.backend.printing import comment_text, unparsed
from specializer.backend.snippets import pasted
from specializer.core import operations as ops
from specializer.core.copying import copy_program
from specializer.core.flow import lets_of, mentioned_functions, reverse_postorder
from specializer.core.syntax import Atom, Const, Function, Program
from specializer.errors import SpecializationError
from specializer.native.erasure import erase, forget_unread
from specializer.native.functions import NativeFunction
from specializer.native.inference import CTypes, is_small
from specializer.native.interface import CALL, OBJECT, Interface, KnownValue, Plain, declaration
from specializer.native.lowering import Lowering, field_name
from specializer.native.snippets import CYTHON_WORDS, Careful, snippet_globals
from specializer.native.tables import CTables
from specializer.native.tuples import split_tuples
from specializer.passes.dead_code import drop_dead_code
from specializer.pipeline import Residual

# With these, Cython leaves untyped code its Python meaning.
DIRECTIVES = (
    "# cython: language_level=3, infer_types=False, annotation_typing=False, auto_pickle=False\n"
    "# cython: binding=False"
)
_C_NAMES = frozenset(
    {"bint", "char", "const", "double", "long", "short", "signed", "size_t", "unsigned", "void"}
    | {"call", "unicode", "Py_ssize_t", "by", "volatile", "struct", "enum", "union", "api"}
)


@dataclass(frozen=True)
class Translation:
    """`cython` defines `PREFIX_goal(call, ...)`, which takes the parameters that are not known.

    `imports` and `body` are the companion, which binds `names`. One, `constants`, is a tuple.
    """

    cython: str
    constants: str
    imports: tuple[str, ...]
    body: str
    names: frozenset[str]
    unimportable: tuple[str, ...]


def embedded(path: Path) -> str:
    """Cython text with the headers beside it pasted in, so that the result is a single file."""

    def paste(found: re.Match[str]) -> str:
        c_code = indent(path.with_name(found[1]).read_text(encoding="utf-8"), "    ")
        return f'cdef extern from *:\n    r"""\n{c_code}    """'

    text = path.read_text(encoding="utf-8")
    return re.sub(r'^cdef extern from "(\w+\.h)":  # embedded$', paste, text, flags=re.MULTILINE)


@cache
def support_code() -> str:
    """What translations need. It comes once, before the host's own support code."""
    return embedded(Path(__file__).with_name("support.pxi"))


def translate(
    residual: Residual, interface: Interface, hidden: Container[str], compiles_snippets: bool = True
) -> Translation:
    """The companion's tuple gets the name that the residual function would have had.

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
    return NativeWriter(program, residual, interface, hidden, compiles_snippets).translation()


class NativeWriter(ModuleWriter):
    def __init__(
        self,
        program: Program,
        residual: Residual,
        interface: Interface,
        hidden: Container[str],
        compiles_snippets: bool,
    ) -> None:
        super().__init__(program, *residual.options)
        self._interface, self._hidden = interface, hidden
        self.compiles_snippets = compiles_snippets
        goal = program.functions[0]
        self._tuple_name = self.functions[goal]
        intrinsics = {
            name for t in interface.intrinsics.values() for name in (t.function, t.second) if name
        }
        ours = re.findall(
            r"^(?:cdef |    \w+ \*?)(?:[^(\n]* )?(\w+)[(:]", support_code(), re.MULTILINE
        )
        self.names.in_scope |= {*CYTHON_WORDS, *_C_NAMES, *intrinsics, *ours, "is_below"}
        self.names.in_scope.add(f"{interface.prefix}_goal")
        self.functions = {function: self._c_name(function.name) for function in self.functions}
        self._types = types = CTypes(program, interface)
        self._fields = {
            let.op.name: kind
            for let in types.lets
            if isinstance(let.op, ops.Load | ops.Store) and types.of(let.args[-1]) == CALL
            if isinstance(kind := types.field(let.op.name), Plain)
        }
        self._guarded = {**dict.fromkeys(_recursive(program)), **types.escaping}
        self._numbers = {function: number for number, function in enumerate(self._guarded)}
        if (self._fields or self._numbers) and interface.subclass is None:
            raise SpecializationError(f"{goal.name} has a frame or recurses, and needs a subclass")
        self.state = interface.subclass or interface.state
        self._tables = CTables(self._c_name)
        self._lowering = Lowering(types, self._tables, self._numbers)
        self._slots: dict[str, int] = {}
        self._calls: dict[Snippet, str] = {}
        self._compiled: list[str] = []

    def _c_name(self, hint: str) -> str:
        name = self.names.new_global(f"{self._interface.prefix}_{hint}")
        self.names.in_scope.add(name)
        return name

    def type_of(self, atom: Atom) -> str:
        found = self._types.of(atom)
        return (found if isinstance(found, Plain) else OBJECT).value

    def slot(self, expression: str) -> str:
        """Cython for the value that a Python expression has in the companion."""
        number = self._slots.setdefault(expression, len(self._slots))
        return f"constant({self._interface.constants}, {number})"

    def constant(self, atom: Const) -> str:
        value = atom.value
        if isinstance(value, KnownValue):
            return value.text
        is_text = type(value) is str and value.isascii()
        if is_text or value is None or type(value) is bool or is_small(value):
            return repr(value)
        return self.slot(self.constants.operand(value, atom.name))

    def careful(self, outer: Collection[str], prefix: str = "") -> Careful:
        return Careful(outer, self._interface.namespace, self._hidden, prefix)

    def snippet_call(self, snippet: Snippet) -> str:
        """The text of a call of the snippet as a function, up to its arguments."""
        if snippet not in self._calls:
            outer = snippet_globals(snippet) if self.compiles_snippets else None
            if outer is None:
                self._calls[snippet] = f"{self.slot(self.snippet_function(snippet))}("
            else:
                name, careful = self._c_name("pasted"), self.careful(outer, "own_")
                body = [*pasted(snippet, {}), ast.Return(ast.Name(snippet.result))]
                parameters = [f"{self.state} call", *(f"own_{p}" for p in snippet.parameters)]
                text = indent(unparsed([*map(careful.visit, body)]), "    ")
                self._compiled.append(f"cdef {declaration(name, parameters, OBJECT)}:\n{text}")
                self._calls[snippet] = f"{name}(call, "
        return self._calls[snippet]

    def translation(self) -> Translation:
        for function in self._program.functions:
            self._lowering.lower(function)
            result = self._types.result(function)
            text = NativeFunction(function, self).text(result, self._numbers.get(function))
            comment = "".join(f"# {comment_text(line)}\n" for line in function.comment.splitlines())
            self._compiled.append(comment + text)
        parts = [self._tables.declarations(), self._state_class(), *self._compiled, self._goal()]
        parts.append(self._tables.callee_tables(self.state, self.functions))
        values = "".join(f"    {expression},\n" for expression in self._slots)
        companion = [
            *self._texts,
            *self.constants.definitions,
            f"{self._tuple_name} = (\n{values})",
        ]
        return Translation(
            "\n\n\n".join(filter(None, parts)) + "\n",
            self._tuple_name,
            tuple(sorted(self.references.imports)),
            "\n\n\n".join(self._used_definitions(companion) + companion) + "\n",
            frozenset(self.names.bound),
            tuple(self.references.unimportable),
        )

    def _returning(self, function: Function, arguments: list[str]) -> list[str]:
        call = f"{self.functions[function]}({', '.join(['call', *arguments])})"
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
        parameters = [f"{self.state} call", *(f"{t.value} {name}" for name, t in given.items())]
        arguments = [
            t.text if isinstance(t, KnownValue) else f"value_{n}" for n, t in enumerate(wanted)
        ]
        result = self._types.result(goal)
        result = OBJECT if isinstance(result, KnownValue) else result
        first = f"cdef {declaration(f'{self._interface.prefix}_goal', parameters, result)}:"
        return "\n    ".join([first, *self._returning(goal, arguments)])

    def _state_class(self) -> str:
        if self.state == self._interface.state:
            return ""
        lines = [f"cdef class {self.state}({self._interface.state}):"]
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
