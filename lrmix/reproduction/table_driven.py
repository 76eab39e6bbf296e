"""The baseline for recognizing tokens: as tight a table-driven LR(1) loop as Python allows."""

from collections.abc import Callable, Iterable

from general_parsers.theory.automaton import Automaton, Lookahead, Reduce, Shift, State, decide


def _row(state: State) -> list[int]:
    """For each terminal: a state to shift to, the complement of a rule, or 0 for an error."""
    decision = decide(state, defaults=True)
    row = []
    for kind in range(state.automaton.grammar.terminal_count):
        action = decision
        if isinstance(action, Lookahead):
            action = action.cases.get(kind, action.default)
        if isinstance(action, Shift):
            row.append(state.transitions[kind].number)
        else:
            row.append(~action.rule.number if isinstance(action, Reduce) else 0)
    return row


def table_loop(automaton: Automaton) -> Callable[[Iterable[int]], None]:
    """Return a table-driven recognizer. It takes token codes, the last of them END."""
    grammar = automaton.grammar
    actions = [_row(state) for state in automaton.states]
    gotos: list[dict[int, int]] = [{} for _ in grammar.symbols]
    for state in automaton.states:
        for symbol, target in state.transitions.items():
            gotos[symbol][state.number] = target.number
    # In reverse, so that the complement of a rule's number finds it.
    rules = [(len(rule.rhs), gotos[rule.lhs]) for rule in reversed(grammar.rules)]

    def recognize(kinds: Iterable[int]) -> None:
        stack = [0]
        state = 0
        for kind in kinds:
            while (action := actions[state][kind]) < 0:
                length, goto = rules[action]
                if length == 1:
                    state = stack[-1] = goto[stack[-2]]
                else:
                    if length:
                        del stack[-length:]
                    state = goto[stack[-1]]
                    stack.append(state)
            if not action:
                raise ValueError("syntax error")
            state = action
            stack.append(state)

    return recognize
