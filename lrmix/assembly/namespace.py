"""Shares out the one namespace of a module, so that no name in it captures another.

The grammar's code keeps its names. Support code that wants one of them, or a built-in that the
grammar hides, is renamed, and the specializer is told what to avoid.
"""

import ast
import builtins
from collections.abc import Callable, Collection, Mapping
from typing import Any

import specializer
from lrmix.assembly.names import fresh_name
from lrmix.assembly.support import PACKAGE, SupportModule
from lrmix.assembly.user_code import UserCode

INSTANCE = "PARSER"
# The grammar's code may use these classes. If it has its own, they are the module's too.
OFFERED = ("Token", "Tree")
BUILTINS = frozenset(name for name in vars(builtins) if not name.startswith("_"))


class Namespace:
    def __init__(
        self, code: UserCode, support: list[SupportModule], interface: Collection[str]
    ) -> None:
        self.code, self.support = code, support
        imported = {name or module for part in support for module, name in part.imports}
        ours = frozenset({INSTANCE, *imported}).union(*(part.defines for part in support))
        hidden = BUILTINS if code.imports_all else BUILTINS & code.bound
        borrowed = (BUILTINS | {*interface, *OFFERED}) - code.bound
        needed = frozenset({"globals"}).union(*(part.mentions for part in support))
        self.hidden_builtins = sorted(hidden & needed)
        self.taken = {*ours, *interface, *hidden, *(code.mentioned - borrowed)}
        self.renaming = {
            name: self.claim(name)
            for name in sorted(ours & code.mentioned - borrowed) + self.hidden_builtins
        }

    def claim(self, name: str) -> str:
        self.taken.add(name := fresh_name(name, self.taken))
        return name

    def specialize(
        self,
        function: Callable[..., Any],
        static: Mapping[str, Any],
        name: str,
        without: Collection[str] = (),
    ) -> tuple[str, "specializer.Residual"]:
        """The name that the residual function has got, and its code."""
        name = fresh_name(name, self.taken)
        intact = [part.name for part in self.support if part.defines.isdisjoint(self.renaming)]
        residual = specializer.specialize(
            function,
            static=dict(static),
            name=name,
            reserved=sorted(self.taken),
            provided=intact,
            without=without,
        )
        self.taken.update(residual.names)
        return name, residual

    def localized(self, line: str) -> list[str]:
        """An import of residual code. What it takes from the support code is already here."""
        statement = ast.parse(line).body[0]
        if not (isinstance(statement, ast.ImportFrom) and line.startswith(f"from {PACKAGE}")):
            return [line]
        pairs = ((a.asname or a.name, self.renaming.get(a.name, a.name)) for a in statement.names)
        return [f"{wanted} = {present}" for wanted, present in pairs if wanted != present]
