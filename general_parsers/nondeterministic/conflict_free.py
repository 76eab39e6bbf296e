"""Hands a grammar for the GLR parser to `fast`, if there is never a choice to make."""

from general_parsers.fast import parser as fast
from general_parsers.nondeterministic.policy import is_conflict_free
from general_parsers.runtime.search.one_parse import OneParseParser
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import Grammar

STYLE = {**fast.STYLE, "entry": OneParseParser}
parse = fast.parse


def applies(grammar: Grammar, automaton: Automaton) -> bool:
    """Whether `fast` can stand in for the GLR parser: no conflict, and no action is put off."""
    return (grammar.glr or grammar.earley is not None) and is_conflict_free(automaton)
