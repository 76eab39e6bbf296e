"""What the functions of one Cython module share: names, types, constants and snippets."""

import ast
import re
from collections.abc import Collection, Container
from functools import cache
from pathlib import Path
from textwrap import indent

from specializer.annotations import Snippet
from specializer.backend.module import ModuleWriter
from specializer.backend.output import GlobalDefinition, Listing, concatenated, uses_in
from specializer.backend.printing import unparsed
from specializer.backend.snippets import pasted
from specializer.backend.templates import expression
from specializer.backend.trampolines import add_trampolines
from specializer.core.copying import copy_program
from specializer.core.syntax import Atom, Const, Program
from specializer.native.inference import CTypes, is_small
from specializer.native.interface import OBJECT, Interface, KnownValue, Plain, declaration
from specializer.native.snippets import CYTHON_WORDS, Careful, snippet_globals
from specializer.pipeline import Residual

_C_NAMES = frozenset(
    {"bint", "char", "const", "double", "long", "short", "signed", "size_t", "unsigned", "void"}
    | {
        "call",
        "unicode",
        "Py_ssize_t",
        "by",
        "volatile",
        "struct",
        "enum",
        "union",
        "api",
        "is_below",
    }
)
_DECLARED = r"^(?:cdef |    \w+ \*?)(?:[^(\n]* )?(\w+)[(:]"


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


class NativeScope(ModuleWriter):
    def __init__(
        self,
        program: Program,
        residual: Residual,
        interface: Interface,
        hidden: Container[str],
        compiles_snippets: bool,
    ) -> None:
        """Infer the program's C types, and name its functions clear of Cython's and C's words."""
        self.interface, self._hidden = interface, hidden
        self.compiles_snippets = compiles_snippets
        self.state = interface.subclass or interface.state
        super().__init__(program, *residual.options)
        self.tuple_name = self.functions[program.functions[0]]
        intrinsics = [
            name for c in interface.intrinsics.values() for name in (c.function, c.second)
        ]
        supplied = re.findall(_DECLARED, support_code(), re.MULTILINE)
        self.names.in_scope |= {*CYTHON_WORDS, *_C_NAMES, *filter(None, intrinsics), *supplied}
        self.names.in_scope.add(f"{interface.prefix}_goal")
        self.functions = {function: self.c_name(function.name) for function in self.functions}
        self._slots: dict[str, int] = {}
        self._calls: dict[Snippet, str] = {}
        self.compiled: list[Listing] = []

    def prepare(self, program: Program) -> None:
        unfused = copy_program(program)  # it has the same variables
        before = cache(lambda: CTypes(unfused, self.interface))
        add_trampolines(program, lambda variable: before().of(variable))
        self.types = CTypes(program, self.interface)

    def c_name(self, hint: str) -> str:
        name = self.names.new_global(f"{self.interface.prefix}_{hint}")
        self.names.in_scope.add(name)
        return name

    def type_of(self, atom: Atom) -> str:
        found = self.types.of(atom)
        return (found if isinstance(found, Plain) else OBJECT).value

    def slot(self, expression: str) -> str:
        """Cython for the value that a Python expression has in the companion."""
        number = self._slots.setdefault(expression, len(self._slots))
        return f"constant({self.interface.constants}, {number})"

    def constant(self, atom: Const) -> str:
        value = atom.value
        if isinstance(value, KnownValue):
            return value.text
        is_text = type(value) is str and value.isascii()
        if is_text or value is None or type(value) is bool or is_small(value):
            return repr(value)
        return self.slot(self.constants.operand(value, atom.name))

    def careful(self, outer: Collection[str], prefix: str = "") -> Careful:
        return Careful(outer, self.interface.namespace, self._hidden, prefix)

    def snippet_call(self, snippet: Snippet) -> str:
        """The text of a call of the snippet as a function, up to its arguments."""
        if snippet not in self._calls:
            outer = snippet_globals(snippet) if self.compiles_snippets else None
            if outer is None:
                self._calls[snippet] = f"{self.slot(self.snippet_function(snippet))}("
            else:
                name, careful = self.c_name("pasted"), self.careful(outer, "own_")
                body = [*pasted(snippet, {}), ast.Return(ast.Name(snippet.result))]
                parameters = [f"{self.state} call", *(f"own_{p}" for p in snippet.parameters)]
                first = f"cdef {declaration(name, parameters, OBJECT)}:\n"
                listing = unparsed([*map(careful.visit, body)], "    ")
                self.compiled.append(concatenated([first, listing]))
                self._calls[snippet] = f"{name}(call, "
        return self._calls[snippet]

    def companion(self) -> list[GlobalDefinition]:
        """Return the Python that makes the constants, once all functions have been written."""
        own = [*self._written, *self._constants(), self._slot_tuple()]
        return [*self._support(own), *own]

    def _slot_tuple(self) -> GlobalDefinition:
        """The companion's last definition: the values that compiled code reaches by number."""
        name, values = self.tuple_name, "".join(f"    {text},\n" for text in self._slots)
        tree = ast.Expr(ast.Tuple([*map(expression, self._slots)]))
        uses = uses_in(tree, self.names.is_global)
        return GlobalDefinition(name, Listing(f"{name} = (\n{values})"), uses)
