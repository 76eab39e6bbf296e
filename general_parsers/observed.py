"""The LR(k) parser of the textbooks, which tells an observer of each move.

It serves `parse --trace`, and is never specialized. The styles make the same moves, but most keep
their stack where it cannot be seen, and `fast` skips the reductions that do nothing.
"""

from typing import Any, Protocol

from general_parsers.runtime.run import Rejected, Run
from general_parsers.semantics import error_value
from general_parsers.steps import Input, advance, look, peek, reduce, rejectable, unread, value_of
from general_parsers.theory.automaton import Automaton, Lookahead, Shift, decide, goto
from general_parsers.theory.grammar import ERROR, Rule


class Observer(Protocol):
    def begin(self, start: int) -> None: ...

    def see(self, inp: Input | None) -> None:
        """The next moves have this lookahead, which is the last that was read, or none."""

    def shift(self) -> None: ...
    def reduce(self, rule: Rule) -> None: ...
    def fail(self) -> None: ...
    def discard(self) -> None: ...

    def reject_phrase(self) -> None:
        """The action of the last reduction has said `YYERROR`."""

    def shift_error(self) -> None:
        """Pop to a state that shifts `error`, and do that."""


def parse(
    automaton: Automaton, defaults: bool, recovers: bool, observer: Observer, start: int, run: Run
) -> Any:
    """With `defaults` it makes default reductions, and with `recovers` it heeds `error` rules."""
    grammar, states = automaton.grammar, [automaton.starts[start]]
    values: list[Any] = [None] * max(rule.reach for rule in grammar.rules)

    def shift_error(popped: Any) -> None:
        observer.shift_error()
        while ERROR not in states[-1].transitions:
            states.pop()
            popped = values.pop()
        states.append(goto(states[-1], ERROR))
        values.append(error_value(grammar, popped, run))

    observer.begin(start)
    inp = advance(states[-1], run)
    while True:
        state = states[-1]
        inp, action = look(state, inp, run), decide(state, defaults)
        observer.see(inp if inp[0] >= 0 else None)
        while isinstance(action, Lookahead):
            action = action.cases.get(peek(inp, action.position), action.default)
        if action is None:
            observer.fail()
            if not recovers:
                raise Rejected
            if run.recover():
                if inp[0] != ERROR:  # that token comes again, as invalid text
                    observer.discard()
                inp = unread(0) if grammar.reads_on_demand else run.read(run.source, 0)
            shift_error(None)
        elif isinstance(action, Shift):
            observer.shift()
            states.append(goto(state, action.terminal))
            values.append(value_of(inp))
            inp = advance(states[-1], run)
        else:
            rule = action.rule
            observer.reduce(rule)
            value = reduce(state, rule, tuple(values[len(values) - rule.reach :]), run)
            if state.is_final:
                return value
            del states[len(states) - len(rule.rhs) :], values[len(values) - len(rule.rhs) :]
            if rule.lhs in rejectable(grammar) and run.has_failed():
                observer.reject_phrase()
                shift_error(value)
            else:
                states.append(goto(states[-1], rule.lhs))
                values.append(value)
