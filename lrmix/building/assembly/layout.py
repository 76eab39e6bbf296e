"""Lays a module out: grammar, prologue, residual code, support code, entry points, epilogue.

Only data is written here. All that lexes or parses has come out of the specializer.
"""

import ast
from collections.abc import Callable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from general_parsers.theory.grammar import Grammar
from lrmix.building.assembly.names import globals_of, rename_globals
from lrmix.building.assembly.namespace import OFFERED, Namespace
from lrmix.building.assembly.support import (
    Import,
    SupportDefinition,
    definitions_in,
    import_lines,
    reachable,
)
from lrmix.building.assembly.text import UNCHECKED, docstring, file_name, header, joined, section
from lrmix.building.assembly.user_code import line_of
from lrmix.options import Options
from lrmix.styles import Style
from specializer.lazy import cached_property


class Part(NamedTuple):
    name: str  # of its main function
    residual: Any  # a `Residual`, or whatever else has `imports`, a `body` and its `origins`


class ModuleText:
    """`parts` has the residual code under the title of each section.

    `entry` writes the entry points, given the grammar's line for each line of an action.
    """

    def __init__(
        self,
        grammar: Grammar,
        parts: dict[str, list[Part]],
        entry: Callable[[dict[int, int]], str],
        names: Namespace,
        style: Style,
        options: Options,
    ) -> None:
        self._grammar, self._entry, self._names = grammar, entry, names
        self._left_out = {*getattr(style.entry, "optional_entry_points", ())} - {*names.interface}
        self._prologue = section("The grammar's prologue", grammar.prologue)
        self._residual = [self._section(title, some) for title, some in parts.items()]
        self._parts = list(parts.values())
        self._public = [*names.interface, *(() if options.bare else OFFERED)]
        self._importable = [] if options.bare else ["Indenter"]
        unchecked = "" if style.annotated else UNCHECKED
        top = header(file_name(grammar), style, options)
        self._header = f"{top}\n{unchecked}{docstring(grammar, options)}"

    @cached_property
    def linked(self) -> str:
        """The module as `lrmix.load` runs it: it imports the support code from lrmix."""
        links = [(part.name, name) for part in self._names.support for name in part.defines]
        return self._whole([*self._imports(), *links], [self._prologue, *self._residual], "")

    @cached_property
    def source(self) -> str:
        """The module that stands alone. Support code comes last, unless it is needed sooner."""
        names = self._names
        definitions = [
            definition
            for part in names.support
            for definition in definitions_in(part, names.renaming, self._left_out)
        ]
        sketches = [*map(self._sketch, self._parts)]
        code = "\n".join([*sketches, self._entry_points({0: 0} if self._has_actions else {})])
        offered = [names.renaming.get(name, name) for name in self._importable]
        used = {*globals_of(code).mentioned, *self._public, *offered, *names.code.mentioned}
        waiting = reachable(definitions, used)
        used.update(*(definition.mentions for definition in waiting))

        sections = []
        for text, sketch in zip([self._prologue, *self._residual], [None, *sketches], strict=True):
            if sketch is None:
                needed = set() if names.code.comes_first else {*globals_of(text).mentioned}
            else:
                needed = {*_used_on_import(ast.parse(sketch))}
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

    def _section(self, title: str, parts: list[Part]) -> str:
        return section(title, self._own_imports(parts), *(part.residual.body for part in parts))

    def _sketch(self, parts: list[Part]) -> str:
        """Stands for a section where only its globals matter. Annotations are not in a sketch."""
        field = "body" if self._names.annotated else "sketch"
        texts = (getattr(part.residual, field, part.residual.body) for part in parts)
        return "\n".join([self._own_imports(parts), *texts])

    def _own_imports(self, parts: list[Part]) -> str:
        lines = (line for part in parts for line in part.residual.imports)
        return "\n".join(new for line in lines for new in self._names.localized(line))

    def _imports(self) -> list[Import]:
        imports = [pair for part in self._names.support for pair in part.imports]
        return imports + [("builtins", name) for name in self._names.hidden_builtins]

    def _entry_points(self, lines: dict[int, int]) -> str:
        text = rename_globals(self._entry(lines), self._names.renaming)
        if "__all__" not in self._names.code.bound:
            text += f"\n__all__ = {self._public!r}\n"
        return section("The entry points", text)

    def _action_lines(self, source: str) -> dict[int, int]:
        """The grammar's line for each line of `source` that has a part of an action."""
        lines: dict[int, int] = {}
        for written in (part.residual for some in self._parts for part in some):
            if written.origins:
                first = source.count("\n", 0, source.rindex(written.body.strip("\n"))) + 1
                lines |= {first + n: line_of(origin) for n, origin in written.origins.items()}
        return dict(sorted(lines.items()))

    def _whole(self, imports: list[Import], sections: list[str], support: str) -> str:
        first = [self._prologue] * self._names.code.comes_first
        lines = "\n".join(import_lines(imports, self._names.renaming))
        top = joined([self._header, *first, lines, *(s for s in sections if s not in first)])
        origins = self._action_lines(top)
        epilogue = section("The grammar's epilogue", self._grammar.epilogue)
        return joined([top.removesuffix("\n"), support, self._entry_points(origins), epilogue])


def _support(title: str, definitions: list[SupportDefinition]) -> str:
    return section(
        title,
        *(
            f"# {module.idea}\n\n" + "\n".join(each.text for each in some).strip("\n")
            for module, some in groupby(definitions, attrgetter("module"))
        ),
    )


def _used_on_import(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Name):
        yield node.id
    waits = node.body if isinstance(node, ast.FunctionDef) else []
    for child in ast.iter_child_nodes(node):
        if child not in waits:
            yield from _used_on_import(child)
