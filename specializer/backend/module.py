"""Write a core program as a Python module."""

import ast
import re
from collections.abc import Collection, Hashable, Sequence
from typing import Any, NamedTuple

from specializer import support
from specializer.annotations import Snippet
from specializer.backend.constants import Constants
from specializer.backend.functions import FunctionWriter, definition
from specializer.backend.labels import label_integers
from specializer.backend.names import Names
from specializer.backend.printing import heading, with_origins
from specializer.backend.references import References
from specializer.backend.snippets import pasted
from specializer.backend.switches import lower_switches
from specializer.backend.trampolines import add_trampolines
from specializer.core import operations as ops
from specializer.core.flow import lets_of
from specializer.core.snippets import survey
from specializer.core.syntax import Function, Program, Var


class Module(NamedTuple):
    goal: str
    imports: tuple[str, ...]
    body: str
    code: str  # the body without the support code that was copied into it
    sketch: str  # short code that uses the `bindings` on import if the body may, and else later
    names: frozenset[str]
    bindings: dict[str, Any]  # what the names that the body does not bind stand for
    unimportable: tuple[str, ...]  # those of them that no import can bind
    origins: dict[int, str]  # those of pasted statements, by their lines in `body`, from 0


class ModuleWriter:
    """Rewrites the program for CPython as it goes, so the program is spent afterwards."""

    def __init__(
        self,
        program: Program,
        goal: str | None = None,
        modules: Sequence[str] = (),
        reserved: Collection[str] = (),
        provided: Collection[str] = (),
        is_extension: bool = False,
        by_name: bool = False,
    ) -> None:
        """A generating extension runs beside the subject program, and shares its objects.

        `by_name` spells integers that stand for something as named constants, not with a remark.
        """
        self._program = program
        if not is_extension:
            self.prepare(program)
        self.names = Names(reserved)
        self.references = References(self.names, modules, provided, copy_support=not is_extension)
        self._snippets: dict[Snippet, str] = {}
        self._texts: list[str] = []
        self._origins: dict[str, dict[int, str]] = {}  # for each of the texts
        self._pasted_globals: dict[str, Any] = {}
        for function in program.functions:
            for name in function.signature.names if function.signature else ():
                self.names.keep_local(name)
            for let in lets_of(function):
                if type(let.op) is ops.Paste:
                    self.names.in_scope |= survey(let.op.snippet).globals
                    self._pasted_globals = let.op.snippet.namespace
        first, *others = program.functions
        self.functions = {first: goal or first.name}
        self.names.bound[self.functions[first]] = None
        self.functions |= {
            f: self.names.new_global(f"make_{f.name}" if f.has_maker else f.name) for f in others
        }
        self.constants = Constants(
            self.names, self.references, self.functions, is_extension, by_name
        )

    def prepare(self, program: Program) -> None:
        label_integers(program)
        add_trampolines(program, self.kind_of)

    def kind_of(self, variable: Var) -> Hashable:
        """Variables of different kinds are kept apart where tail calls become a loop."""
        return None

    def definition(self, function: Function) -> ast.stmt:
        lower_switches(function)
        return FunctionWriter(function, self).write()

    def snippet_function(self, snippet: Snippet) -> str:
        if snippet not in self._snippets:
            name = self._snippets[snippet] = self.names.new_global("pasted")
            body = [*pasted(snippet, {}), ast.Return(ast.Name(snippet.result))]
            self._add(definition(name, snippet.parameters, body))
        return self._snippets[snippet]

    def _add(self, tree: ast.stmt, comment: str = "") -> None:
        """Print a definition of the module."""
        above, (code, origins) = heading(comment), with_origins(tree, not self._program.is_terse)
        self._texts.append(text := above + code)
        self._origins[text] = {line + above.count("\n"): each for line, each in origins.items()}

    def origins_in(self, parts: list[str]) -> dict[int, str]:
        """Those of a body that consists of `parts`, with two empty lines between them."""
        origins: dict[int, str] = {}
        start = 0
        for part in parts:
            origins |= {start + line: each for line, each in self._origins.get(part, {}).items()}
            start += part.count("\n") + 3
        return origins

    def write(self) -> Module:
        # Tables name functions, so constants come last; but a `def` evaluates its defaults.
        late = []
        for function in self._program.functions:
            self._add(self.definition(function), function.comment)
            if function.defaults and not function.has_maker:
                late.append(self._texts.pop())
        labels = self.constants.label_definitions
        constants = ["\n".join(self.constants.definitions)] if self.constants.definitions else []
        first, last = ["\n".join(labels)] * bool(labels) + self._texts, constants + late
        parts = first + last
        copied = self._used_definitions(parts)
        return Module(
            self.functions[self._program.functions[0]],
            tuple(
                sorted(self.references.imports, key=lambda line: (line.startswith("from"), line))
            ),
            "\n\n\n".join(first + copied + last) + "\n",
            "\n\n\n".join(parts) + "\n",
            self._sketch([*copied, *last]),
            frozenset(self.names.bound),
            self._pasted_globals | self.references.bindings,
            tuple(self.references.unimportable),
            self.origins_in(first + copied + last),
        )

    def _sketch(self, run_on_import: list[str]) -> str:
        borrowed = sorted(self.references.bindings)
        words = set(re.findall(r"[^\W\d]\w*", "\n".join(run_on_import)))
        early = [name for name in borrowed if name in words]
        return f"[{', '.join(early)}]\ndef _(): [{', '.join(borrowed)}]"

    def _used_definitions(self, parts: list[str]) -> list[str]:
        # The end marker of loops is not needed where every loop has become a `for`.
        name = self.references.known_name(support.DONE)
        if name is None or any(re.search(rf"\b{name}\b", part) for part in parts):
            return self.references.definitions
        return [text for text in self.references.definitions if not text.startswith(f"{name} =")]
