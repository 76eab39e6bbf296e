"""The grammar, its conflicts and its states, as data for the page. Numbers stand for all three."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

from general_parsers.theory.automaton import Automaton, State
from general_parsers.theory.conflicts import count_conflicts
from general_parsers.theory.grammar import Grammar, Rule
from general_parsers.theory.lookaheads import Lookaheads
from general_parsers.theory.notation import printable, show_symbols
from lrmix.explain.derivations import show_tree
from lrmix.explain.explanations import Explanation
from lrmix.explain.render import advice_on, conflict_kind, is_settled, verdict_line
from lrmix.explain.states import actions_of, items_of, lookaheads_of

Json = dict[str, Any]


class Catalogue(dict[Any, int]):
    """Numbers its keys as they turn up, so that the page holds each just once."""

    def __missing__(self, key: Hashable) -> int:
        self[key] = len(self)
        return self[key]


def _strings(sets: Lookaheads, catalogue: Catalogue) -> list[list[Any]]:
    """Each set of lookaheads as a list. A string of one terminal is just that terminal."""
    return [
        [string[0] if len(string) == 1 else string for string in sorted(sets.strings(bits))]
        for bits in catalogue
    ]


def grammar_data(automaton: Automaton, explanations: list[Explanation]) -> Json:
    """The symbols, rules and conflicts: what every page has."""
    grammar = automaton.grammar
    symbols: list[Json] = []
    for number, symbol in enumerate(grammar.symbols):
        entry: Json = {"name": show_symbols(grammar, [number]), "patterns": []}
        if symbol.precedence:
            entry["precedence"] = "%{1}, level {0}".format(*symbol.precedence)
        symbols.append(entry)
    for pattern in grammar.patterns:
        if pattern.terminal is not None:
            text = repr(pattern.text) if pattern.is_literal else f"/{pattern.text}/{pattern.flags}"
            if text != (entry := symbols[pattern.terminal])["name"]:
                entry["patterns"].append(printable(text))
    return {
        "method": f"{automaton.method.upper()}({automaton.k})",
        "stateCount": len(automaton.states),
        "terminalCount": grammar.terminal_count,
        "starts": grammar.starts,
        "symbols": symbols,
        "rules": [
            {"lhs": rule.lhs, "rhs": rule.rhs, "place": _place_of(rule)} for rule in grammar.rules
        ],
        "conflictCounts": count_conflicts(automaton),
        "conflicts": [_conflict_data(each, grammar) for each in explanations],
        "verdict": verdict_line(explanations),
    }


def _place_of(rule: Rule) -> str:
    return printable(f"{Path(rule.position.file).name}, line {rule.position.line}")


def _conflict_data(explanation: Explanation, grammar: Grammar) -> Json:
    return {
        "kind": conflict_kind(explanation),
        "states": sorted({conflict.state.number for conflict in explanation.conflicts}),
        "lookaheads": explanation.lookaheads,
        "isAmbiguous": explanation.is_ambiguous,
        "isSettled": is_settled(explanation, grammar) and not (grammar.glr or grammar.earley),
        "advice": advice_on(explanation, grammar),
        "options": [
            {
                "item": (option.item.rule.number, option.item.dot),
                "example": option.example,
                "derivation": option.derivation and [*show_tree(grammar, option.derivation.focus)],
            }
            for option in explanation.options
        ],
    }


def sets_data(automaton: Automaton) -> Json:
    """FIRST and FOLLOW, by symbol."""
    sets, catalogue = automaton.sets, Catalogue()
    pairs = [
        (catalogue[bits], catalogue[sets.follow.get(n, 0)]) for n, bits in enumerate(sets.first)
    ]
    return {"symbols": pairs, "sets": _strings(sets, catalogue)}


def states_data(automaton: Automaton) -> Json:
    """Many states have the same closure items or the same successors, and share those lists."""
    sets, lists = Catalogue(), Catalogue()

    def numbered(bits: int | None) -> int | None:
        return None if bits is None else sets[bits]

    def state_data(state: State) -> Json:
        items = items_of(state, closure=True)
        predicted = items[len(state.kernel) :]
        by_left_side = {item.rule.lhs: item for item in predicted}
        return {
            "symbol": state.symbol,
            "kernel": [
                (i.rule.number, i.dot, numbered(lookaheads_of(state, i))) for i in state.kernel
            ],
            # Closure adds all rules of a nonterminal, with the same lookaheads.
            "closure": lists[
                tuple((lhs, numbered(lookaheads_of(state, i))) for lhs, i in by_left_side.items())
            ],
            "next": lists[tuple(target.number for target in state.transitions.values())],
            "actions": [
                (numbered(each.lookaheads), each.verb, each.rule and each.rule.number, each.lost_by)
                for each in actions_of(state)
            ],
        }

    states = [*map(state_data, automaton.states)]
    return {"states": states, "lists": [*lists], "sets": _strings(automaton.sets, sets)}
