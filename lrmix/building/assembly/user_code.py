"""The grammar's own Python: which names it has, and how it makes way for the module's interface."""

import ast
from collections.abc import Collection
from dataclasses import replace
from textwrap import indent
from typing import Any, NamedTuple

from general_parsers.theory.grammar import Grammar, GrammarError
from lrmix.building.assembly.names import fresh_name, globals_of, rename_globals
from specializer.annotations import Snippet

_SAFE_LEVELS = 6  # of indentation: a level takes up to three of the compiler's 20 nested blocks


class UserCode(NamedTuple):
    bound: frozenset[str]
    mentioned: frozenset[str]
    imports_all: bool  # by `import *`, so it may bind any name
    comes_first: bool  # the prologue must precede all of our code


def survey_code(grammar: Grammar) -> UserCode:
    if any(_special_imports(grammar.epilogue)):
        message = "`import *` and `from __future__` belong in the prologue, not after the rules"
        raise GrammarError(grammar.rules[-1].position, message)
    sources = {grammar.prologue, grammar.epilogue, *map(_as_function, grammar.snippets)}
    found = list(map(globals_of, sources))
    imports_all, from_future = _special_imports(grammar.prologue)
    return UserCode(
        bound=frozenset().union(*(names.bound for names in found)) - {"__action__"},
        mentioned=frozenset().union(*(names.mentioned for names in found)) - {"__action__"},
        imports_all=imports_all,
        comes_first=imports_all or from_future,
    )


def _special_imports(source: str) -> tuple[bool, bool]:
    found = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)]
    return any(n.names[0].name == "*" for n in found), any(n.module == "__future__" for n in found)


def _as_function(snippet: Snippet) -> str:
    return f"def __action__({', '.join(snippet.parameters)}):\n{indent(snippet.source, '    ')}\n"


def _require_compilable(snippet: Snippet, grammar: Grammar) -> None:
    """Refuse an action that is nested too deeply for Python's compiler.

    Macros and `return` add blocks to it, so the check at reading was not enough.
    """
    if "\n" + "    " * _SAFE_LEVELS in snippet.source:
        try:
            compile(_as_function(snippet), "<action>", "exec", dont_inherit=True)
        except SyntaxError as error:
            line = snippet.origins[(error.lineno or 2) - 2].line
            position = grammar.rules[0].position._replace(line=line, column=1)
            raise GrammarError(position, f"the code is nested too deeply: {error.msg}") from None


def making_way(grammar: Grammar, interface: Collection[str], namespace: dict[str, Any]) -> Grammar:
    """Return `grammar` with its own names out of the interface's way: `parse` becomes `parse_`.

    Its actions run in `namespace`.
    """
    for snippet in grammar.snippets:
        _require_compilable(snippet, grammar)
    code = survey_code(grammar)
    renaming = {name: fresh_name(name, code.mentioned) for name in interface if name in code.bound}

    def moved(snippet: Snippet) -> Snippet:
        return replace(_renamed(snippet, renaming), namespace=namespace)

    return replace(
        grammar.with_snippets(moved),
        prologue=rename_globals(grammar.prologue, renaming),
        epilogue=rename_globals(grammar.epilogue, renaming),
        namespace=namespace,
    )


def _renamed(snippet: Snippet, renaming: dict[str, str]) -> Snippet:
    before = _as_function(snippet)
    after = rename_globals(before, renaming)
    if after == before:
        return snippet
    lines = [line.removeprefix("    ") for line in after.rstrip().split("\n")[1:]]
    origins = list(snippet.origins[:1] * len(lines))
    for old, new in zip(*(ast.walk(ast.parse(text)) for text in (before, after)), strict=False):
        if origins and isinstance(old, ast.stmt) and isinstance(new, ast.stmt) and old.lineno > 1:
            origins[new.lineno - 2] = snippet.origins[old.lineno - 2]
    return replace(snippet, source="\n".join(lines), origins=tuple(origins))
