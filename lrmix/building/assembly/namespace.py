"""Shares out the one namespace of a module, so that no name in it captures another.

The grammar's code keeps its names. Support code that wants one of them, or a built-in that the
grammar hides, is renamed, and the specializer is told what to avoid.
"""

from __future__ import annotations

import builtins
import sys
from collections.abc import Callable, Collection
from inspect import signature
from typing import TYPE_CHECKING, Any

from lrmix.building.assembly.names import fresh_name
from lrmix.building.assembly.support import PACKAGE, SupportModule
from lrmix.building.assembly.user_code import UserCode
from lrmix.errors import Failure
from lrmix.imports import import_whole

if TYPE_CHECKING:  # A build that only runs the general parser need not load the specializer.
    from specializer.backend.output import Import
    from specializer.pipeline import Generate, Residual

INSTANCE = "PARSER"
# The grammar's code may use these classes. If it has its own, they are the module's too.
OFFERED = ("Token", "Tree")
BUILTINS = frozenset(name for name in vars(builtins) if not name.startswith("_"))


class Namespace:
    """The global names of one module: who has which, and what is renamed for that."""

    def __init__(
        self,
        code: UserCode,
        support: list[SupportModule],
        interface: Collection[str],
        annotated: bool = False,
        by_name: bool = False,  # symbols are spelled as constants, rather than as faster literals
        terse: bool = False,  # the module is only to be run
    ) -> None:
        """Give the grammar's `code` its names, and find new ones for `support` where they clash."""
        self.code, self.support, self.annotated = code, support, annotated
        self.interface, self.by_name, self.terse = interface, by_name, terse
        self.generators: dict[Callable[..., Any], Generate] = {}  # those that are not to be made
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
        static: object,
        name: str,
        without: Collection[str] = (),
    ) -> tuple[str, Residual]:
        """Specialize `function` to its first argument. Return the residual's name, and its code."""
        name = fresh_name(name, self.taken)
        residual = self.residual(function, static, name, without)
        self.admit(function, residual)
        return name, residual

    def residual(
        self,
        function: Callable[..., Any],
        static: object,
        name: str,
        without: Collection[str],
    ) -> Residual:
        """Return `function` specialized to its first argument, clear of the names in use."""
        intact = [part.name for part in self.support if part.defines.isdisjoint(self.renaming)]
        if self.annotated:  # annotations also rely on what the support code imports
            moved = {p.name for p in self.support for _, n in p.imports if n in self.renaming}
            intact = [name for name in intact if name not in moved]
        generators = import_whole("lrmix.building.generators")
        usual_limit = import_whole("specializer.generating.termination").DEFAULT_LIMIT
        residual: Residual = import_whole("specializer.pipeline").run_extension(
            self.generators.get(function) or generators.generator_of(function),
            {next(iter(signature(function).parameters)): static},
            name=name,
            reserved=sorted(self.taken),
            provided=intact,
            without=without,
            # Our own parsers are bounded by the automaton, however long a rule's values grow.
            limit=sys.maxsize if generators.is_ours(function) else usual_limit,
            annotate=self.annotated,
            by_name=self.by_name,
            terse=self.terse,
        )
        return residual

    def admit(self, function: Callable[..., Any], written: Any) -> None:
        """Take in the code that a back end has written for `function`."""
        _require_standalone(function, written)
        self.taken.update(written.names)

    def localized(self, imported: Import) -> str:
        """Return the line for an import of residual code, or "" if none is needed.

        What it takes from the support code is already here, if perhaps under another name.
        """
        if not _is_of_support(imported):
            return str(imported)
        present = self.present_name(imported)
        return "" if present == imported.alias else f"{imported.alias} = {present}"

    def present_name(self, imported: Import) -> str:
        """Return the name that the module has for what is imported, before that import."""
        is_here = _is_of_support(imported)
        return self.renaming.get(imported.name, imported.name) if is_here else imported.alias


def _is_of_support(imported: Import) -> bool:
    return bool(imported.name) and imported.module.startswith(PACKAGE)


def _require_standalone(function: Callable[..., Any], residual: Residual) -> None:
    ours = {"lrmix", "general_parsers", "specializer", function.__module__}
    left = [*residual.unimportable] + [
        str(each) for each in residual.imports if each.package in ours and not _is_of_support(each)
    ]
    if left:
        place = f"{function.__code__.co_filename}:{function.__code__.co_firstlineno}:1"
        raise Failure(
            f"{place}: the residual module would not stand alone: it needs `{left[0]}`. "
            "A static object has become dynamic; `lrmix bta` shows why"
        )
