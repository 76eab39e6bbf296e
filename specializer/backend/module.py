"""Write a core program as a Python module."""

import ast
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from specializer.annotations import Snippet
from specializer.backend.constants import Constants
from specializer.backend.functions import FunctionWriter, definition
from specializer.backend.labels import label_integers
from specializer.backend.names import Names
from specializer.backend.origins import Origins, origins_by_line, with_origins
from specializer.backend.output import (
    GAP,
    GlobalDefinition,
    Import,
    Listing,
    concatenated,
    in_usual_order,
    needed_by,
    uses_in,
)
from specializer.backend.printing import heading, printed
from specializer.backend.references import References
from specializer.backend.snippets import pasted
from specializer.backend.switches import lower_switches
from specializer.backend.trampolines import add_trampolines
from specializer.core import operations as ops
from specializer.core.flow import lets_of
from specializer.core.origins import origins_of
from specializer.core.remarks import headings_of
from specializer.core.snippets import facts_of
from specializer.core.syntax import Function, Program, Var


class Module(NamedTuple):
    """A residual module. Its `body` is all that follows the imports."""

    goal: str
    imports: tuple[Import, ...]
    definitions: tuple[GlobalDefinition, ...]  # in the order of the body
    body: Listing
    code: Listing  # the body without the copied support code, with the remarks above each line
    names: frozenset[str]
    bindings: dict[str, Any]  # what the names that the body does not bind stand for
    unimportable: tuple[str, ...]  # those of them that no import can bind
    traced: Mapping[int, Origins]  # by line of the body, if origins were noted


class ModuleWriter:
    """Writes a program as a module. It rewrites the program for CPython, which spends it."""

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
        """Prepare the program, and name its functions clear of the `reserved` names.

        Objects are looked for in `modules`, and those of the `provided` modules need no import. A
        generating extension runs beside the subject program, and shares its objects. `by_name`
        spells integers that stand for something as named constants, not with a remark.
        """
        self._program, self.has_origins = program, program.has_origins
        if not is_extension:
            self.prepare(program)
        self.names = Names(reserved)
        self.references = References(self.names, modules, provided, copy_support=not is_extension)
        self._snippets: dict[Snippet, str] = {}
        self._written: list[GlobalDefinition] = []  # the functions so far
        self._pasted_globals: dict[str, Any] = {}
        for function in program.functions:
            for name in function.signature.names if function.signature else ():
                self.names.keep_local(name)
            for let in lets_of(function):
                if type(let.op) is ops.Paste:
                    self.names.in_scope |= facts_of(let.op.snippet).globals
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
        """Return a key that keeps variables apart where tail calls become a loop."""
        return None

    def definition(self, function: Function) -> ast.stmt:
        lower_switches(function)
        return FunctionWriter(function, self).write()

    def snippet_function(self, snippet: Snippet) -> str:
        if snippet not in self._snippets:
            name = self._snippets[snippet] = self.names.new_global("pasted")
            body = [*pasted(snippet, {}), ast.Return(ast.Name(snippet.result))]
            self._written.append(self._printed(name, definition(name, snippet.parameters, body)))
        return self._snippets[snippet]

    def _printed(self, name: str, tree: ast.stmt, comment: str = "") -> GlobalDefinition:
        uses = uses_in(tree, self.names.is_global)  # first, since printing changes the tree
        above, (code, remarks) = heading(comment), printed(tree, not self._program.is_terse)
        listing = concatenated([above, code])
        remarks = concatenated([above, Listing("", {**remarks, 0: headings_of(comment)})]).origins
        traced = origins_by_line(tree, listing.text) if self.has_origins else {}
        return GlobalDefinition(name, listing, uses, traced, remarks)

    def _constants(self) -> list[GlobalDefinition]:
        return self.constants.definitions()

    def _support(self, users: list[GlobalDefinition]) -> list[GlobalDefinition]:
        """The copied support code that is still in use.

        A `for` does without the end marker of loops, and an `except` clause without `during`.
        """
        copied = self.references.copied.items()
        return needed_by(users, [self._printed(name, tree) for name, tree in copied])

    def write(self) -> Module:
        """Return the module: labels, functions, support code and constants, in that order."""
        # Tables name functions, so constants come last; but a `def` evaluates its defaults.
        late: list[GlobalDefinition] = []
        for function in self._program.functions:
            tree = with_origins(self.definition(function), origins_of(function))
            place = late if function.defaults and not function.has_maker else self._written
            place.append(self._printed(self.functions[function], tree, function.comment))
        labels, constants = self.constants.label_definitions(), self._constants()
        copied = self._support([*self._written, *constants, *late])
        first, last = [labels, *([f] for f in self._written)], [constants, *([f] for f in late)]
        paragraphs = [*first, *([each] for each in copied), *last]
        return Module(
            self.functions[self._program.functions[0]],
            in_usual_order(self.references.imports),
            tuple(each for paragraph in paragraphs for each in paragraph),
            _laid_out(paragraphs, lambda each: each.listing.origins),
            _laid_out([*first, *last], lambda each: each.remarks),
            frozenset(self.names.bound),
            self._pasted_globals | self.references.bindings,
            tuple(self.references.unimportable),
            _laid_out(paragraphs, lambda each: each.traced).origins if self.has_origins else {},
        )


def _laid_out(
    paragraphs: list[list[GlobalDefinition]],
    line_map: Callable[[GlobalDefinition], Mapping[int, Any]],
) -> Listing:
    """Return the definitions as one text, with one of the line maps that each of them has."""

    def listing(each: GlobalDefinition) -> Listing:
        return Listing(each.listing.text, line_map(each))

    texts = (concatenated(map(listing, some), "\n") for some in paragraphs if some)
    return concatenated([concatenated(texts, GAP), "\n"])
