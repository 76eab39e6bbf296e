"""Lays a module out: grammar, prologue, residual code, support code, entry points, epilogue.

Only data is written here. The code comes out of the specializer, or is copied from the run time.
"""

import ast
from collections.abc import Callable
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from general_parsers.theory.grammar import Grammar
from lrmix.building.assembly.folding import Facts
from lrmix.building.assembly.names import globals_of, rename_globals
from lrmix.building.assembly.namespace import OFFERED, Namespace
from lrmix.building.assembly.pruning import SupportDefinition, needed_support, reachable
from lrmix.building.assembly.support import Import, import_lines
from lrmix.building.assembly.text import UNCHECKED, docstring, file_name, header, joined, section
from lrmix.options import Options
from lrmix.styles import Style
from specializer.backend.output import Listing, Mentions
from specializer.lazy import cached_property


class Part(NamedTuple):
    name: str  # of its main function
    residual: Any  # a `Residual`, or whatever else has `imports`, `definitions` and a `listing`


class ModuleText:
    """A module in its two forms, `source` and `linked`.

    `parts` has the residual code under the title of each section.
    `entry` writes the entry points, given the grammar's line for each line of an action.
    `facts` are those that `source` has its support code specialized to.
    """

    def __init__(
        self,
        grammar: Grammar,
        parts: dict[str, list[Part]],
        entry: Callable[[dict[int, int]], str],
        names: Namespace,
        style: Style,
        options: Options,
        facts: Facts,
    ) -> None:
        """Lay out the sections that both forms of the module have."""
        self._grammar, self._entry, self._names = grammar, entry, names
        self._facts, self._is_compiled = facts, options.native
        self._prologue = section("The grammar's prologue", grammar.prologue)
        self._residual = [self._section(title, some) for title, some in parts.items()]
        self.parts = parts
        self._public = [*names.interface, *(() if options.bare else OFFERED)]
        self._importable = [] if options.bare else ["Indenter"]
        unchecked = "" if style.annotated else UNCHECKED
        top = header(file_name(grammar), style, options)
        self.header = top
        self._top = f"{top}\n{unchecked}{docstring(grammar, options)}"

    @cached_property
    def linked(self) -> str:
        """The module as `lrmix.load` runs it: it imports the support code from lrmix."""
        links = [(part.name, name) for part in self._names.support for name in part.defines]
        return self._whole([*self._imports(), *links], [self._prologue, *self._residual])

    @cached_property
    def source(self) -> str:
        """The module that stands alone. Support code comes last, unless it is needed sooner."""
        names = self._names
        uses = [*map(self._uses, self.parts.values())]
        entry = ast.parse(self._entry_points({0: 0} if self._has_actions else {}).text)
        offered = [names.renaming.get(name, name) for name in self._importable]
        used = {*globals_of(entry).mentioned, *self._public, *offered, *names.code.mentioned}
        used.update(*(each.names for each in uses))
        attributes = {node.attr for node in ast.walk(entry) if isinstance(node, ast.Attribute)}
        attributes.update(*(each.attributes for each in uses))
        waiting = needed_support(names, self._facts, used, attributes, self._is_compiled)
        used.update(*(definition.mentions for definition in waiting))

        sections = []
        first = set() if names.code.comes_first else globals_of(self._prologue.text).mentioned
        needs = [first, *(each.on_import for each in uses)]
        for text, needed in zip([self._prologue, *self._residual], needs, strict=True):
            early = reachable(waiting, needed)
            waiting = [definition for definition in waiting if definition not in early]
            sections += [_support("Support code for what follows", early), text]
        imports = [
            (module, name)
            for module, name in self._imports()
            if names.renaming.get(name or module, name or module) in used
        ]
        return self._whole(imports, sections, _support("Support code", waiting))

    @property
    def _has_actions(self) -> bool:
        return bool(self._grammar.snippets)

    def _section(self, title: str, parts: list[Part]) -> Listing:
        lines = (self._names.localized(each) for part in parts for each in part.residual.imports)
        imports = "\n".join(filter(None, lines))
        return section(title, imports, *(part.residual.listing for part in parts))

    def _uses(self, parts: list[Part]) -> Mentions:
        """Return what a section of residual code refers to, its imports included."""
        uses = [each.uses for part in parts for each in part.residual.definitions]
        imports = (each for part in parts for each in part.residual.imports)
        imported = frozenset(map(self._names.present_name, imports))
        return Mentions(
            imported.union(*(each.names for each in uses)),
            imported.union(*(each.on_import for each in uses)),
            frozenset[str]().union(*(each.attributes for each in uses)),
        )

    def _imports(self) -> list[Import]:
        imports = [pair for part in self._names.support for pair in part.imports]
        return imports + [("builtins", name) for name in self._names.hidden_builtins]

    def _entry_points(self, lines: dict[int, int]) -> Listing:
        text = rename_globals(self._entry(lines), self._names.renaming)
        if "__all__" not in self._names.code.bound:
            text += f"\n__all__ = {self._public!r}\n"
        return section("The entry points", text)

    def _whole(self, imports: list[Import], sections: list[Listing], *support: Listing) -> str:
        first = [self._prologue] * self._names.code.comes_first
        lines = "\n".join(import_lines(imports, self._names.renaming))
        top = joined([self._top, *first, lines, *(s for s in sections if s not in first)])
        epilogue = section("The grammar's epilogue", self._grammar.epilogue)
        return joined([top, *support, self._entry_points(action_lines(top)), epilogue]).text + "\n"


def action_lines(listing: Listing) -> dict[int, int]:
    """Return the grammar's line for each line that has a part of an action. Both count from 1."""
    return {line + 1: origin.line for line, origin in sorted(listing.origins.items())}


def _support(title: str, definitions: list[SupportDefinition]) -> Listing:
    return section(
        title,
        *(
            f"# {module.idea}\n\n" + "\n".join(each.text for each in some).strip("\n")
            for module, some in groupby(definitions, attrgetter("module"))
        ),
    )
