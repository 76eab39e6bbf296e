"""Finds out whether a deterministic parser can go on reducing for ever without reading a token.

That takes a nonterminal that derives itself, or left recursion behind symbols that can be empty.
Such a grammar has conflicts, and it depends on how they are settled whether the parser loops. So we
run the parser from each transition on such a symbol, with each lookahead.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from general_parsers.theory.analysis import nullable, rules_by_lhs
from general_parsers.theory.automaton import (
    Automaton,
    Decision,
    Lookahead,
    Reduce,
    Shift,
    State,
    decide,
)
from general_parsers.theory.digraph import digraph
from general_parsers.theory.grammar import END, ERROR, Grammar, Rule
from general_parsers.theory.lookaheads import String


class EndlessRun(NamedTuple):
    lookahead: String
    rule: Rule  # one that the parser comes back to
    by_default: State | None  # a state on the way that reduces only by default


def find_loop(automaton: Automaton) -> EndlessRun | None:
    suspects = _suspects(automaton.grammar)
    if not suspects:
        return None
    for defaults in (False, True):
        for state in automaton.states:
            for symbol in sorted(suspects & state.transitions.keys()):
                for loop in _loops_from(state, symbol, defaults):
                    if _can_happen(state, symbol, loop.lookahead, defaults):
                        return loop
    return None


def _suspects(grammar: Grammar) -> set[int]:
    """Symbols of which every endless run pushes one, on a state that it then never pops."""
    cycles, hidden = silent_recursion(grammar, grammar.rules)
    return {rule.lhs for rule in cycles} | {rule.rhs[0] for rule in hidden}


def silent_recursion(grammar: Grammar, rules: Iterable[Rule]) -> tuple[list[Rule], list[Rule]]:
    """The rules by which a symbol derives itself, and those left-recursive behind empty symbols."""
    empty = nullable(grammar) | {END}  # shifting the end of the input uses up nothing
    corners = []  # (rule, place) where all before the place can be empty
    for rule in rules:
        for place, symbol in enumerate(rule.rhs):
            corners.append((rule, place))
            if symbol not in empty:
                break
    units = [(rule, place) for rule, place in corners if empty.issuperset(rule.rhs[place + 1 :])]
    cycles = [rule for rule, _ in _on_cycles(grammar, units)]
    return cycles, [rule for rule, place in _on_cycles(grammar, corners) if place]


def _on_cycles(grammar: Grammar, steps: list[tuple[Rule, int]]) -> list[tuple[Rule, int]]:
    edges: list[list[int]] = [[] for _ in grammar.symbols]
    for rule, place in steps:
        edges[rule.lhs].append(rule.rhs[place])
    reach = digraph(edges, [1 << symbol for symbol in range(len(edges))])
    return [(rule, place) for rule, place in steps if reach[rule.rhs[place]] >> rule.lhs & 1]


def _decide_on(state: State, lookahead: String, defaults: bool) -> Decision:
    """Return the move of `state` on `lookahead`, or a further test if that is too short."""
    decision = decide(state, defaults)
    while isinstance(decision, Lookahead) and decision.position < len(lookahead):
        decision = decision.cases.get(lookahead[decision.position], decision.default)
    return decision


def _loops_from(base: State, symbol: int, defaults: bool) -> Iterator[EndlessRun]:
    """Yield the endless runs that begin with the transition from `base` on `symbol`."""
    automaton = base.automaton
    tokens = [kind for kind in range(automaton.grammar.terminal_count) if kind != ERROR]
    lookaheads: list[String] = [()]
    for lookahead in lookaheads:  # grows whenever a run needs to see one more token
        stack = [base, base.transitions[symbol]]
        seen: set[tuple[State, ...]] = set()
        by_default = None
        while not stack[-1].is_final:
            automaton.sets.budget.spend(1 + len(seen) // 8)
            seen.add(tuple(stack))
            decision = _decide_on(stack[-1], lookahead, defaults)
            if isinstance(decision, Reduce) and len(decision.rule.rhs) < len(stack):
                rule = decision.rule
                if stack[-1].default_reduction and not _decide_on(stack[-1], lookahead, False):
                    by_default = stack[-1]
                del stack[len(stack) - len(rule.rhs) :]
                stack.append(stack[-1].transitions[rule.lhs])
            elif decision == Shift(END):
                stack.append(stack[-1].transitions[END])
                rule = stack[-1].kernel[0].rule
            else:
                if isinstance(decision, Lookahead):
                    ended = END in lookahead
                    lookaheads += [(*lookahead, kind) for kind in ([END] if ended else tokens)]
                break
            if stack[-1] in stack[1:-1] or tuple(stack) in seen:
                yield EndlessRun(lookahead, rule, by_default)
                break


def _can_happen(base: State, symbol: int, lookahead: String, defaults: bool) -> bool:
    """Whether a chain of reductions on `lookahead` leads from some shift to this transition."""
    automaton = base.automaton
    rules_of = rules_by_lhs(automaton.grammar)
    transitions = [(base, symbol)]
    seen = set(transitions)
    for origin, pushed in transitions:  # grows
        if automaton.grammar.is_terminal(pushed):
            return True
        for rule in rules_of[pushed]:
            path = [origin]
            for step in rule.rhs:
                if step in path[-1].transitions:
                    path.append(path[-1].transitions[step])
                else:
                    break
            decision = _decide_on(path[-1], lookahead, defaults)
            if len(path) <= len(rule.rhs) or not (
                decision == Reduce(rule) or isinstance(decision, Lookahead)
            ):
                continue
            if rule.rhs:
                earlier = [(path[-2], rule.rhs[-1])]
            elif origin.symbol is None:
                return True
            else:
                entering = origin.symbol
                earlier = [
                    (state, entering)
                    for state in automaton.states
                    if state.transitions.get(entering) is origin
                ]
            transitions += [transition for transition in earlier if transition not in seen]
            seen.update(earlier)
    return False
