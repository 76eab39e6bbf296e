"""Builds the residual modules for a front end, from Lark's compiled rules and terminals."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from general_parsers.theory.automaton import Automaton, acceptable
from general_parsers.theory.grammar import Earley, Grammar, GrammarError, Pattern
from lrmix.imports import import_whole
from lrmix.lark.actions import LarkShaper
from lrmix.lark.automata import larks_automaton
from lrmix.lark.compiled import GRAMMAR
from lrmix.lark.terminals import hides_line_breaks, regexes_stand_alone
from lrmix.loader.instances import ParserModule
from lrmix.loader.tiers import Unspecializable
from lrmix.loading import build_module
from lrmix.options import Options
from lrmix.readers.lark import reader
from lrmix.readers.lark.sources import Sources
from lrmix.readers.lark_options import LarkOptions
from lrmix.readers.result import GrammarFile
from specializer.recursion import keeps_to_one_thread


def lalr_module(front_end: Any, name: str) -> ParserModule:
    """Return the deterministic parser. It serves an Earley grammar too, if that has no choices."""
    conf, native = front_end.lexer_conf, front_end.owner.native
    lexes = can_lex(front_end) and (not conf.postlex or front_end.has_indenter)
    is_contextual = front_end.options.lexer == "contextual" or front_end.skip_lexer

    def automaton(grammar: Grammar) -> Automaton:
        made = larks_automaton(grammar, defaults=not front_end.builder.runs_user_code)
        if is_contextual and not lexes:
            number_contexts(made, [*front_end.contexts()], conf.terminals_by_name)
        return made

    def read() -> GrammarFile:
        # The lexer gives these to its caller, although the grammar ignores them.
        shown = sorted(set(conf.callbacks).intersection(map(str, conf.ignore))) if lexes else []
        grammar = grammar_of(front_end, native, lexes, shown)
        is_wrapped = bool(conf.postlex or conf.callbacks or front_end.builder.terminal_methods)
        lexing = grammar.lexing._replace(contextual=is_contextual and lexes, is_wrapped=is_wrapped)
        return GrammarFile(replace(grammar, lexing=lexing), automaton=automaton)

    return built(front_end, name, read, Options(parser="lalr", method="lalr", native=native))


def earley_module(front_end: Any, name: str | None) -> ParserModule:
    """Return the GLR parser: the residual one that has this `name`, or without one the general."""
    options, conf, is_dynamic = front_end.options, front_end.lexer_conf, front_end.skip_lexer
    if is_dynamic:
        lexes = not (options.regex or conf.use_bytes)
    else:
        lexes = can_lex(front_end) and not (conf.postlex or conf.callbacks)

    def stand_in(pattern: Pattern) -> Pattern:
        """Return the pattern, or one that may match anything if we cannot read it.

        It only serves the tables: Lark's regexes do the matching.
        """
        if pattern.text.isascii() and (pattern.is_literal or not options.regex):
            return pattern
        return replace(pattern, text="(?=.).+?", is_literal=False, flags="s")

    def read() -> GrammarFile:
        grammar = grammar_of(front_end, False, lexes, has_patterns=is_dynamic)
        rules = enumerate(front_end.owner.rules, len(front_end.starts))
        keeping_all = frozenset(number for number, rule in rules if rule.options.keep_all_tokens)
        lexer = options.lexer if is_dynamic else "basic"
        earley = Earley(lexer, options.ambiguity == "explicit", keeping_all)
        lexing, patterns = grammar.lexing._replace(contextual=is_dynamic), grammar.patterns
        if not lexes:
            patterns = tuple(map(stand_in, patterns))
            flags = lexing.regex_flags & re.IGNORECASE if options.regex else lexing.regex_flags
            lexing = lexing._replace(regex_flags=flags | re.ASCII * conf.use_bytes)
        return GrammarFile(replace(grammar, earley=earley, lexing=lexing, patterns=patterns))

    return built(front_end, name, read, Options("nondeterministic", "lalr", parser="earley"))


def can_lex(front_end: Any) -> bool:
    """Whether our lexer gives the same tokens as Lark's."""
    conf = front_end.lexer_conf
    if not (isinstance(front_end.options.lexer, str) and regexes_stand_alone(conf)):
        return False
    return not hides_line_breaks(conf)


def number_contexts(automaton: Automaton, contexts: list[Any], defined: Collection[str]) -> None:
    """Let each state that reads a token ask for the first tier's context with its terminals."""
    grammar, numbers = automaton.grammar, {names: n for n, names in enumerate(contexts)}
    for state in automaton.states:
        if not state.is_final and (state.symbol is None or grammar.is_terminal(state.symbol)):
            names = (grammar.terminal_names[kind] for kind in acceptable(state))
            state.context = numbers[tuple(sorted(name for name in names if name in defined))]


def reading_options(front_end: Any) -> LarkOptions:
    """Return the options that Lark has not applied to the rules and terminals already."""
    options = front_end.options
    return LarkOptions(
        lexer=options.lexer if isinstance(options.lexer, str) else "basic",
        maybe_placeholders=options.maybe_placeholders,
        g_regex_flags=int(options.g_regex_flags),
        always_accept=tuple(sorted(getattr(options.postlex, "always_accept", ()))),
    )


def grammar_of(
    front_end: Any,
    native: bool,
    lexes: bool,
    shown: Collection[str] = (),
    has_patterns: bool = False,
) -> Grammar:
    """Return the grammar, in which rule `len(starts) + i` is Lark's rule `i`.

    It has patterns if its module `lexes`, or `has_patterns`. The module says whether it lexes.
    """
    options, conf = reading_options(front_end), front_end.lexer_conf
    grammar = reader.convert(
        list(conf.terminals),
        front_end.owner.rules,
        set(conf.ignore).difference(shown),
        front_end.starts,
        replace(options, always_accept=(*options.always_accept, *shown)),
        Sources("", GRAMMAR, ()),
        LarkShaper(front_end, options, native),
    )
    return replace(
        grammar,
        patterns=grammar.patterns if lexes or has_patterns else (),
        lexing=grammar.lexing._replace(lark_tokens=True),
        epilogue=f"LEXES = {lexes}\n",
    )


def built(
    front_end: Any, name: str | None, read: Callable[[], GrammarFile], options: Options
) -> ParserModule:
    options = replace(options, starts=tuple(front_end.starts), lark=reading_options(front_end))
    outer = keeps_to_one_thread.set(front_end.mode != "now")  # nobody has asked for this work
    try:
        if name is None:
            build = import_whole("lrmix.building.pipeline").Build(GRAMMAR, options, None, read)
            general: ParserModule = build.general_module()
            return general
        return build_module(name, GRAMMAR, read, options, True, len)
    except GrammarError as error:
        raise Unspecializable(error.message) from None
    except Exception as error:  # the first tier will do; but whoever asks for C is to know
        if options.native:
            raise
        raise Unspecializable(f"no parser could be generated: {error!r}") from error
    finally:
        keeps_to_one_thread.reset(outer)
