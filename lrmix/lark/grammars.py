"""Lark's compiled rules and terminals as a `Grammar`, and the residual module for them."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from general_parsers.theory.grammar import Grammar, GrammarError
from lrmix.imports import import_whole
from lrmix.instances import ParserModule
from lrmix.lark.front_end import Unsupported
from lrmix.loading import load_grammar
from lrmix.options import Options
from lrmix.readers.lark_options import LarkOptions

if TYPE_CHECKING:
    from lrmix.readers.result import GrammarFile

NAME = "grammar.lark"  # the cache goes by a grammar's content, so its own name does not matter


def reading_options(owner: Any) -> LarkOptions:
    """Lark has applied the other options to the rules and terminals already."""
    options = owner.options
    return LarkOptions(
        lexer=options.lexer if isinstance(options.lexer, str) else "basic",
        maybe_placeholders=options.maybe_placeholders,
        propagate_positions=bool(options.propagate_positions),
        g_regex_flags=int(options.g_regex_flags),
        always_accept=tuple(sorted(getattr(options.postlex, "always_accept", ()))),
    )


def grammar_of(owner: Any, shaper: Any = None, shown: Collection[str] = ()) -> Grammar:
    """Rule `len(starts) + i` is `owner.rules[i]`. `shaper` gives the actions, like a `Shaper`.

    The lexer gives the terminals in `shown` to its caller, although the grammar ignores them.
    """
    reader = import_whole("lrmix.readers.lark.reader")
    options, starts = reading_options(owner), list(dict.fromkeys(owner.options.start))
    grammar: Grammar = reader.convert(
        list(owner.terminals),
        owner.rules,
        set(owner.lexer_conf.ignore).difference(shown),
        starts,
        replace(options, always_accept=(*options.always_accept, *shown)),
        reader.Sources("", NAME, ()),
        shaper,
    )
    return grammar


def load_module(
    owner: Any, read: Callable[[], "GrammarFile"], options: Options, facts: object = ()
) -> ParserModule:
    """The module for `read()`, which may depend on the compiled grammar and on `facts` alone."""
    options = replace(options, starts=tuple(owner.options.start), lark=reading_options(owner))
    key = ascii((description(owner), facts)).encode()
    try:
        return load_grammar(NAME, read, options, key, libraries=("lark",), report=len)  # type: ignore[arg-type]
    except GrammarError as error:
        raise Unsupported(re.split(r" before |: (?:remove|give) ", error.message)[0]) from None
    except Exception as error:  # Lark may well refuse the grammar too, and has the words for that
        if options.native:
            raise
        raise Unsupported(f"no parser could be generated: {error!r}") from error


def description(owner: Any) -> object:
    """All that the compiled grammar says, whatever text, imports and edits it has come from."""
    terminals = [
        (str(each.name), each.priority, (p := each.pattern).type, p.value, sorted(p.flags))
        for each in owner.terminals
    ]
    rules = [
        (
            str(rule.origin.name),
            [(str(symbol.name), symbol.is_term and symbol.filter_out) for symbol in rule.expansion],
            (rule.order, rule.alias and str(rule.alias), str(rule.options.template_source)),
            (rule.options.keep_all_tokens, rule.options.expand1, rule.options.priority),
            tuple(rule.options.empty_indices),
        )
        for rule in owner.rules
    ]
    return terminals, rules, sorted(map(str, owner.lexer_conf.ignore))
