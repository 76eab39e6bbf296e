"""Facts about a grammar that need no automaton: what derives nothing, or only itself."""

from collections.abc import Iterable
from dataclasses import replace

from general_parsers.theory.grammar import Grammar, Keep, Rule


def rules_by_lhs(grammar: Grammar) -> list[list[Rule]]:
    """The rules of each symbol; terminals have none."""
    table: list[list[Rule]] = [[] for _ in grammar.symbols]
    for rule in grammar.rules:
        table[rule.lhs].append(rule)
    return table


def nullable(grammar: Grammar) -> frozenset[int]:
    """The nonterminals that derive the empty string."""
    return _deriving(grammar, ())


def productive(grammar: Grammar) -> frozenset[int]:
    """The symbols that derive some string of terminals."""
    return _deriving(grammar, range(grammar.terminal_count))


def _deriving(grammar: Grammar, alphabet: Iterable[int]) -> frozenset[int]:
    missing = [len(rule.rhs) for rule in grammar.rules]
    uses: list[list[Rule]] = [[] for _ in grammar.symbols]
    for rule in grammar.rules:
        for symbol in rule.rhs:
            uses[symbol].append(rule)
    found: set[int] = set()
    pending = [*alphabet, *(rule.lhs for rule in grammar.rules if not rule.rhs)]
    while pending:
        symbol = pending.pop()
        if symbol not in found:
            found.add(symbol)
            for rule in uses[symbol]:
                missing[rule.number] -= 1
                if not missing[rule.number]:
                    pending.append(rule.lhs)
    return frozenset(found)


def useful_rules(grammar: Grammar) -> list[Rule]:
    """The rules that take part in deriving some sentence."""
    finishing = productive(grammar)
    rules_of = rules_by_lhs(grammar)
    reached = [grammar.rules[0].lhs]
    seen = set(reached)
    useful = []
    for symbol in reached:
        for rule in rules_of[symbol]:
            if finishing.issuperset(rule.rhs):
                useful.append(rule)
                reached.extend(set(rule.rhs) - seen)
                seen.update(rule.rhs)
    return sorted(useful, key=lambda rule: rule.number)


def without_actions(grammar: Grammar) -> Grammar:
    """The same language, only recognized: every value is None and no code is left."""
    accepting = len(grammar.starts)
    rules = tuple(replace(rule, action=Keep(None)) for rule in grammar.rules[accepting:])
    return replace(grammar, rules=grammar.rules[:accepting] + rules, prologue="", epilogue="")
