"""Sets of LR(k) items as plain values, with the functions of Sperber and Thiemann (1995, 2.2, 4).

No automaton is built here. `goto` makes a new set each time, and it is for the caller to notice
that two are equal.
"""

import sys
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from general_parsers.theory.analysis import rules_by_lhs
from general_parsers.theory.automaton import State, decide
from general_parsers.theory.decisions import Decision, Reduce, Tries
from general_parsers.theory.grammar import Grammar, Rule
from general_parsers.theory.limits import Budget
from general_parsers.theory.lookaheads import Lookaheads
from general_parsers.theory.notation import show_rule, show_symbols
from general_parsers.theory.precedence import Row, resolve
from specializer.annotations import pure

MOST_SHOWN = 8  # of an item's lookaheads
REMEMBERED = 4096  # results, so that a parser which is not specialized gets through a long input


class LrItem(NamedTuple):
    """The items that differ only in their lookahead, as one."""

    rule: Rule
    dot: int
    lookaheads: int  # a set of strings, as in lookaheads.py


Items = tuple[LrItem, ...]


@dataclass(frozen=True, eq=False)
class Given:
    """The lexer's automaton, for what a set of items does not tell. A plain grammar needs none.

    It gives the lexer's context, Bison's default reductions, and a number to name residual code by.
    """

    states: Mapping[Hashable, State] = field(default_factory=dict)  # by their `spelled` items
    # For SLR and LALR it gives all actions: the second approach of section 5.1.
    has_actions: bool = False


class Theory:
    """A grammar and k, with FIRST_k."""

    def __init__(self, grammar: Grammar, k: int, given: Given) -> None:
        self.grammar, self.given = grammar, given
        self.rules_of = rules_by_lhs(grammar)
        unlimited = Budget(grammar.rules[0].position, "", sys.maxsize)
        self.sets = Lookaheads(grammar, max(k, 1), unlimited)
        self.tries = Tries(self.sets)
        self.has_lookaheads = k > 0 and not given.has_actions
        self.reduces_on = (1 << grammar.terminal_count) - 1 if k == 0 else 0  # whatever the item


class ItemSet(NamedTuple):
    theory: Theory
    items: Items

    @property
    def residual_name(self) -> str:
        if not self.items:
            return "empty"
        return known(self).residual_name if self.theory.given.states else "unnumbered"

    @property
    def residual_comment(self) -> str:
        items = (show_item(self.theory, item) for item in kernel(self))
        return "\n".join((f"State {self.residual_name}", *items))


@lru_cache(1)
def initial_states(grammar: Grammar, k: int, given: Given) -> dict[int, ItemSet]:
    """Return q0 for each start symbol, by its number."""
    theory = Theory(grammar, k, given)
    lookaheads = theory.sets.at_end if theory.has_lookaheads else 0
    rules = grammar.rules[: len(grammar.starts)]
    return {rule.number: ItemSet(theory, (LrItem(rule, 0, lookaheads),)) for rule in rules}


@lru_cache(REMEMBERED)
def closure(state: ItemSet) -> ItemSet:
    """Return the items of `state`, followed by those that they predict."""
    theory = state.theory
    follows = theory.sets.close(theory.sets.seeds(state.items))
    predicted = (
        LrItem(rule, 0, follows[lhs] if theory.has_lookaheads else 0)
        for lhs in sorted(follows)
        for rule in theory.rules_of[lhs]
    )
    return ItemSet(theory, (*state.items, *predicted))


@pure
def goto(state: ItemSet, symbol: int) -> ItemSet:
    """Return the items of a closure whose dot can move over `symbol`, with the dot moved."""
    moved = [
        LrItem(rule, dot + 1, lookaheads)
        for rule, dot, lookaheads in state.items
        if dot < len(rule.rhs) and rule.rhs[dot] == symbol
    ]
    return ItemSet(state.theory, tuple(sorted(moved, key=lambda i: (i.rule.number, i.dot))))


def gotos(state: ItemSet) -> dict[int, ItemSet]:
    """Return where a closure goes on each nonterminal that it can shift."""
    ahead = {rule.rhs[dot] for rule, dot, _ in state.items if dot < len(rule.rhs)}
    return {
        symbol: goto(state, symbol) for symbol in sorted(ahead) if state.theory.rules_of[symbol]
    }


@lru_cache(REMEMBERED)
def actions(state: ItemSet) -> Decision:
    """Return the actions of a closure, as tests on the lookahead. Conflicts go as in Yacc."""
    theory, sets = state.theory, state.theory.sets
    if is_final(state):
        return Reduce(state.items[0].rule)
    on_demand = theory.grammar.reads_on_demand  # that takes default reductions
    if theory.given.has_actions:
        return decide(known(state), on_demand)
    shifts, reductions = 0, []
    for rule, dot, lookaheads in state.items:
        if dot == len(rule.rhs):
            reductions.append((rule, lookaheads | theory.reduces_on))
        elif theory.grammar.is_terminal(rule.rhs[dot]):
            shifts |= sets.concat(sets.first_of_rest[rule.number][dot], lookaheads)
    row = Row(shifts, tuple(sorted(reductions, key=lambda pair: pair[0].number)))
    default = known(state).default_reduction if on_demand else None
    return theory.tries.decision(resolve(row, sets), on_demand, default)


def nothing(state: ItemSet) -> ItemSet:
    """Return the empty set, which is where a symbol leads that `state` cannot shift."""
    return ItemSet(state.theory, ())


def kernel(state: ItemSet) -> Items:
    """Return the items of a closure that are not predicted."""
    return tuple(item for item in state.items if item.dot) or state.items[:1]


def active(state: ItemSet) -> int:
    """Return how many states a reduction in `state` can leave, at most."""
    return max((item.dot for item in state.items), default=0)


def is_initial(state: ItemSet) -> bool:
    return active(state) == 0


def is_final(state: ItemSet) -> bool:
    """Whether the start production is complete."""
    rule, dot, _ = state.items[0]
    return rule.number < len(state.theory.grammar.starts) and dot == len(rule.rhs)


@pure
def context(state: ItemSet) -> int:
    """Return which terminals the lexer is to look for on entering `state`."""
    return known(state).context if state.theory.given.states and state.items else 0


def known(state: ItemSet) -> State:
    """Return the given automaton's state with these items."""
    return state.theory.given.states[spelled(kernel(state), state.theory.sets)]


def spelled(items: Items, sets: Lookaheads) -> Hashable:
    """Return the items in a form that does not depend on how `sets` has numbered its strings."""
    if sets.k == 1:
        return tuple((rule.number, dot, bits) for rule, dot, bits in items)
    return tuple((rule.number, dot, frozenset(sets.strings(bits))) for rule, dot, bits in items)


def show_item(theory: Theory, item: LrItem) -> str:
    """Return an item as the paper writes it, with its lookaheads in brackets."""
    strings = sorted(theory.sets.strings(item.lookaheads))
    shown = [show_symbols(theory.grammar, string) for string in strings[:MOST_SHOWN]]
    shown += [f"{len(strings) - MOST_SHOWN} more"] * (len(strings) > MOST_SHOWN)
    text = show_rule(theory.grammar, item.rule, item.dot, reach=24)
    return f"{text}  ({', '.join(shown)})" if shown else text
