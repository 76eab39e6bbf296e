"""The end of a module: the facts about the grammar, and the object behind its public functions."""

from collections.abc import Iterable
from inspect import signature
from typing import Any

from general_parsers.runtime.language import Language
from general_parsers.theory.grammar import END, INVALID, BuildNode, Grammar
from general_parsers.theory.notation import printable, show_symbol
from lrmix.building.assembly.namespace import INSTANCE
from lrmix.building.assembly.text import call, data, file_name


def language_of(grammar: Grammar, **facts: Any) -> Language:
    """`facts` are the fields that take an automaton or a lexicon to know."""
    terminals = enumerate(grammar.symbols[: grammar.terminal_count])
    return Language(
        starts=tuple(grammar.symbols[start].name for start in grammar.starts),
        names=grammar.terminal_names,
        aliases={
            alias: kind
            for kind, symbol in terminals
            if kind > INVALID or kind == END
            for alias in symbol.aliases
            if alias != "$end"
        },
        spellings=_spellings(grammar),
        has_code=bool(grammar.snippets),
        has_nodes=any(isinstance(rule.action, BuildNode) for rule in grammar.rules),
        **facts,
    )


def _spellings(grammar: Grammar) -> dict[int, str]:
    """How messages show a terminal, where that is not by its name: by its literal or its alias."""
    shown = {kind: show_symbol(grammar, kind) for kind in range(grammar.terminal_count)}
    for kind, symbol in enumerate(grammar.symbols[: grammar.terminal_count]):
        # The last alias of the end is the name that `%token END 0` gives it.
        if grammar.dialect == "bison" and len(symbol.aliases) > (kind == END):
            shown[kind] = printable(symbol.aliases[0]) or shown[kind]
    shown |= {kind: repr(text) for kind, text in grammar.literals.items() if kind is not None}
    return {kind: text for kind, text in shown.items() if text != grammar.terminal_names[kind]}


def entry_text(
    grammar: Grammar,
    language: Language,
    entry: type,
    arguments: list[str],
    settings: dict[str, Any],
    functions: Iterable[str],
    action_lines: dict[int, int],
) -> str:
    """`entry` is made from the language, the `arguments`, which are code, and the `settings`."""
    fields = ((name, getattr(language, name)) for name in signature(Language).parameters)
    facts = [f"{name}={data(value)}" for name, value in fields]
    arguments = [call("Language", facts), *arguments]
    arguments += [f"{name}={value!r}" for name, value in settings.items() if value is not None]
    if action_lines:
        origins = ["globals()", repr(file_name(grammar)), data(action_lines)]
        arguments.append("origins=" + call("ActionLines", origins))
    bound = "".join(f"{name} = {INSTANCE}.{name}\n" for name in functions)
    return f"{INSTANCE} = {call(entry.__name__, arguments)}\n{bound}"
