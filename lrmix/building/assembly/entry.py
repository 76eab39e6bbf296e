"""The end of a module: the facts about the grammar, and the object behind its public functions."""

from collections.abc import Iterable
from inspect import signature
from typing import Any

from general_parsers.lexing.lexicon import Lexicon
from general_parsers.runtime.input.reading import Lexer
from general_parsers.runtime.language import Language
from general_parsers.runtime.opening import Opener
from general_parsers.theory.grammar import END, INVALID, BuildNode, Grammar
from general_parsers.theory.notation import printable, show_symbol
from lrmix.building.assembly.folding import Facts
from lrmix.building.assembly.namespace import INSTANCE
from lrmix.building.assembly.text import call, data, file_name


def language_of(grammar: Grammar, **facts: Any) -> Language:
    """Return the grammar's `Language`. `facts` are those that take an automaton or a lexicon."""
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
    """Return the literal or alias by which messages show a terminal, where that is not its name."""
    shown = {kind: show_symbol(grammar, kind) for kind in range(grammar.terminal_count)}
    for kind, symbol in enumerate(grammar.symbols[: grammar.terminal_count]):
        # The last alias of the end is the name that `%token END 0` gives it.
        if grammar.dialect == "bison" and len(symbol.aliases) > (kind == END):
            shown[kind] = printable(symbol.aliases[0]) or shown[kind]
    shown |= {kind: repr(text) for kind, text in grammar.literals.items() if kind is not None}
    return {kind: text for kind, text in shown.items() if text != grammar.terminal_names[kind]}


def static_facts(
    language: Language, lexicon: Lexicon, entry: type[Opener], settings: dict[str, Any], bulk: bool
) -> Facts:
    """Return what the support code of a written module may take for granted.

    Throughout the run time, each of these names must have this one meaning. What a module has, such
    as an environment, is no fact; that it lacks one is.
    """
    present: Any = object()
    lexer = Lexer(present, present if bulk else None, (), prepare=lexicon.environment and present)
    shared = settings.keys() & signature(Opener).parameters
    opener = Opener(language, lexer, present, None, **{name: settings[name] for name in shared})
    facts: dict[str, object] = {
        "k": language.k,
        **{f"language.{n}": fact for n, fact in vars(language).items() if type(fact) is bool},
        **{f"parser.{n}": getattr(opener, n) for n in ("descends", "frames", "is_plain")},
        "parser.interpreted": getattr(entry, "interpreted", True),
        # Only `lrmix.load` sets these.
        "token_class": None,
        "tree_class": None,
    }
    if not lexicon.lossless:
        facts["lossless"] = facts["on_drop"] = None
    if not bulk:
        facts["lexer.bulk"] = None
    if not lexicon.environment:
        facts["environment"] = facts["lexer.prepare"] = None
    if not lexicon.always_accept:
        facts |= {"lexer.always_accept": (), "reading.indenter": None}
    if all(name == name.lower() for name in (*lexicon.names, *lexicon.synonyms)):
        facts["callbacks"] = None  # no method of a transformer is taken for a terminal's
    if not language.has_code:
        facts["parser.origins"] = facts["pushparser.origins"] = None
    return facts


def entry_text(
    grammar: Grammar,
    language: Language,
    entry: type,
    arguments: list[str],
    settings: dict[str, Any],
    functions: Iterable[str],
    action_lines: dict[int, int],
) -> str:
    """Return the code that makes an `entry`, and binds its `functions`. `arguments` are code."""
    fields = ((name, getattr(language, name)) for name in signature(Language).parameters)
    facts = [f"{name}={data(value)}" for name, value in fields]
    arguments = [call("Language", facts), *arguments]
    arguments += [f"{name}={data(value)}" for name, value in settings.items() if value is not None]
    if action_lines:
        origins = ["globals()", repr(file_name(grammar)), data(action_lines)]
        arguments.append("origins=" + call("ActionLines", origins))
    bound = "".join(f"{name} = {INSTANCE}.{name}\n" for name in functions)
    bound = f"Lossless({INSTANCE})\n" * grammar.lexing.lossless + bound
    return f"{INSTANCE} = {call(entry.__name__, arguments)}\n{bound}"
