"""The grammar's own Python: which names it has, and how it makes way for the module's interface."""

import ast
from collections.abc import Collection
from dataclasses import replace
from textwrap import indent
from typing import Any, NamedTuple

from general_parsers.theory.grammar import Grammar, GrammarError
from lrmix.assembly.names import fresh_name, globals_of, rename_globals
from specializer.annotations import Snippet


class UserCode(NamedTuple):
    bound: frozenset[str]
    mentioned: frozenset[str]
    imports_all: bool  # by `import *`, so it may bind any name
    comes_first: bool  # the prologue must precede all of our code


def survey_code(grammar: Grammar) -> UserCode:
    if any(_special_imports(grammar.epilogue)):
        message = "`import *` and `from __future__` belong in the prologue, not after the rules"
        raise GrammarError(grammar.rules[-1].position, message)
    found = [globals_of(grammar.prologue), globals_of(grammar.epilogue)]
    found += [globals_of(_as_function(snippet)) for snippet in set(grammar.snippets)]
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


def making_way(grammar: Grammar, interface: Collection[str], namespace: dict[str, Any]) -> Grammar:
    """`grammar` with its own `parse`, say, called `parse_`, and its actions run in `namespace`."""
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
