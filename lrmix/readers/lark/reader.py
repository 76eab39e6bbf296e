"""Turns the terminals and BNF rules that Lark makes of a grammar file into a `Grammar`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from general_parsers.theory.grammar import (
    END,
    Earley,
    Grammar,
    GrammarError,
    Lexing,
    Pattern,
    Rule,
    Symbol,
)
from lrmix.errors import Failure
from lrmix.readers.lark.limits import require_bounded
from lrmix.readers.lark.private import Ebnf
from lrmix.readers.lark.shapes import Shaper
from lrmix.readers.lark.sources import Sources
from lrmix.readers.lark_options import LarkOptions
from lrmix.readers.result import GrammarFile

RESERVED_TERMINALS = ("$end", "$error", "$invalid")
PRIORITY_FACTORS = {"normal": 1, "invert": -1, None: 0}


@dataclass(frozen=True)
class LarkFile(GrammarFile):
    imports: tuple[str, ...] = ()  # the other files that were read


def read_lark(
    text: str,
    file: str,
    options: LarkOptions | None = None,
    *,
    starts: Sequence[str] = (),
    earley: bool = False,
) -> LarkFile:
    """Read a grammar in Lark's notation, or raise `GrammarError`."""
    options = options or LarkOptions()
    starts = list(dict.fromkeys(starts)) or ["start"]
    sources = Sources(text, file, options.import_paths, options.max_expansion)
    try:
        ebnf = Ebnf(text, file, sources.load, options.keep_all_tokens)
        require_bounded(ebnf.definitions, options.max_expansion, sources)
        terminals, rules, ignored = ebnf.expanded(starts, set(options.always_accept))
    except (GrammarError, Failure):
        raise
    except Exception as error:  # Lark reports some mistakes by assertions and built-in errors.
        raise sources.blame(error) from None
    defined = {rule.origin.name for rule in rules}
    for start in starts:
        if start not in defined:
            hint = sources.suggestion(start) or "; name the rule to start from with --start"
            raise GrammarError(sources.beginning, f"there is no rule named {start}{hint}")
    for symbol in (symbol for rule in rules for symbol in rule.expansion):
        if not symbol.is_term and symbol.name not in defined:
            raise GrammarError(sources.mention(symbol.name), f"{symbol.name} needs arguments")
    # A callback has to see its terminal wherever that stands, also one that is ignored.
    shown = tuple(name for name in options.lexer_callbacks if name in ignored)
    options = replace(options, always_accept=(*options.always_accept, *shown))
    grammar = convert(terminals, rules, set(ignored).difference(shown), starts, options, sources)
    if options.lexer_callbacks:
        grammar = replace(grammar, epilogue=f"IGNORED_AFTER_CALLBACK = {shown!r}\n")
    if earley:
        keeping = (len(starts) + i for i, rule in enumerate(rules) if rule.options.keep_all_tokens)
        settings = Earley(options.lexer, options.ambiguity == "explicit", frozenset(keeping))
        grammar = replace(grammar, earley=settings)
    return LarkFile(grammar, imports=tuple(sources.imports), dependencies=(*sources.asked.items(),))


def convert(
    terminals: list[Any],
    bnf: list[Any],
    ignored: set[str],
    starts: list[str],
    options: LarkOptions,
    sources: Sources,
    shaper: Shaper | None = None,
) -> Grammar:
    """Return our grammar for the terminals and BNF rules that Lark has compiled."""
    spelled = {str(terminal.name): terminal.pattern for terminal in terminals}
    used = [str(symbol.name) for rule in bnf for symbol in rule.expansion if symbol.is_term]
    names = dict.fromkeys([*(name for name in spelled if name not in ignored), *used])
    symbols = [Symbol(name, sources.beginning) for name in RESERVED_TERMINALS]
    symbols += terminal_symbols(list(names), spelled, sources)
    terminal_count = len(symbols)
    symbols.append(Symbol("$accept", sources.beginning))
    for name in dict.fromkeys(str(rule.origin.name) for rule in bnf):
        symbols.append(Symbol(name, sources.definition(name)))
    numbers = {symbol.name: number for number, symbol in enumerate(symbols)}

    factor = PRIORITY_FACTORS[options.priority]
    patterns = tuple(
        Pattern(
            terminal=numbers.get(terminal.name),
            name=str(terminal.name),
            text=terminal.pattern.value,
            is_literal=terminal.pattern.type == "str",
            position=sources.terminal(terminal.name, terminal.pattern.raw),
            flags="".join(sorted(terminal.pattern.flags)),
            priority=terminal.priority * factor,
            ignored=terminal.name in ignored,
        )
        for terminal in terminals
    )

    shaper = shaper or Shaper(bnf, starts, options)
    rules: list[Rule] = []
    for start in starts:
        action, position = shaper.accept_action(start), sources.definition(start)
        rules.append(Rule(len(rules), terminal_count, (numbers[start], END), action, position))
    for rule in bnf:
        rules.append(
            Rule(
                number=len(rules),
                lhs=numbers[rule.origin.name],
                rhs=tuple(numbers[symbol.name] for symbol in rule.expansion),
                action=shaper.action(rule),
                position=sources.rule(rule, spelled),
                priority=(rule.options.priority or 0) * factor,
            )
        )
    return Grammar(
        symbols=tuple(symbols),
        terminal_count=terminal_count,
        rules=tuple(rules),
        starts=tuple(numbers[start] for start in starts),
        patterns=patterns,
        dialect="lark",
        lexing=Lexing(
            contextual=options.lexer != "basic",
            always_accept=options.always_accept,
            regex_flags=options.g_regex_flags,
            spanned=frozenset(numbers[name] for name in shaper.spanned),
        ),
    )


def terminal_symbols(names: list[str], spelled: dict[str, Any], sources: Sources) -> list[Symbol]:
    """Return the terminals under Lark's names. A literal's text is an alias, if that is free."""
    symbols, taken = [], {*names, *RESERVED_TERMINALS}
    for name in names:
        pattern = spelled.get(name)
        aliases: tuple[str, ...] = ()
        if pattern is not None and pattern.type == "str" and pattern.value not in taken:
            aliases = (pattern.value,)
            taken.add(pattern.value)
        symbols.append(Symbol(name, sources.terminal(name, getattr(pattern, "raw", None)), aliases))
    return symbols
