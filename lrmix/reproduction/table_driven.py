"""The opponent that Hinze and Paterson measure against: a tight table-driven LALR(1) loop."""

from collections.abc import Callable
from typing import Any

from general_parsers.runtime.run import Rejected, Run
from general_parsers.theory.automaton import Automaton, Lookahead, Shift, State, decide

ACCEPT = ~0


def table_driven(automaton: Automaton) -> Callable[[int, Run], Any]:
    """It keeps a stack of values, as generated parsers do, but runs no actions."""
    grammar = automaton.grammar
    symbols = range(len(grammar.symbols))
    rows = [[_entry(state, symbol) for symbol in symbols] for state in automaton.states]
    rules = [(rule.lhs, len(rule.rhs)) for rule in grammar.rules]

    def parse(start: int, run: Run) -> Any:
        read, source = run.read, run.source
        row = rows[start]
        states, values = [row], []
        kind, value = read(source, 0)
        while True:
            entry = row[kind]
            if entry > 0:
                row = rows[entry]
                states.append(row)
                values.append(value)
                kind, value = read(source, 0)
            elif entry < ACCEPT:
                lhs, length = rules[~entry]
                if length:
                    del states[-length:], values[-length:]
                row = rows[states[-1][lhs]]
                states.append(row)
                values.append(None)
            elif entry == ACCEPT:
                return values[0]
            else:
                raise Rejected

    return parse


def _entry(state: State, symbol: int) -> int:
    """A state to go to, the complement of a rule's number, or 0 for an error."""
    if not state.automaton.grammar.is_terminal(symbol):
        return state.transitions[symbol].number if symbol in state.transitions else 0
    action = decide(state, defaults=True)
    while isinstance(action, Lookahead):
        action = action.cases.get(symbol, action.default)
    if isinstance(action, Shift):
        return state.transitions[symbol].number
    return ~action.rule.number if action else 0
