"""The textbook LR parser, with its stack in two lists. It can start and stop anywhere.

So `fast` hands it the phrases that are too deep for Python's stack, and a push parser resumes it
for each token. Its tables stay dynamic, and only the actions are specialized.
"""

from typing import Any

from general_parsers.runtime.run import Rejected, Run, Stop
from general_parsers.semantics import error_value, evaluate, used_values
from general_parsers.steps import Input, may_clear, rejectable
from general_parsers.table_driven.packing import REDUCE, REJECT, Tables
from general_parsers.table_driven.recognizer import Rows, context, unpack, unpack_goto
from general_parsers.theory.grammar import END, ERROR, Rule
from specializer.annotations import lookup, memoize


def resume(
    tables: Tables,
    rows: Rows,
    states: list[int],
    values: list[Any],
    inp: Input,
    most: int,
    run: Run,
) -> Stop:
    """Parse until `states[0]` has to be popped, or until `run.read` has no token yet.

    A token whose kind is negative has yet to be read, in the context `~kind`. There may be `most`
    states.
    """
    grammar, read, source = tables.grammar, run.read, run.source
    state, kind = states[-1], inp[0]
    while True:
        if may_clear(grammar) and kind >= 0 and run.has_cleared():
            kind = ~0
        if kind < 0 and is_reading(tables, tables.moves[state]):
            inp = read(source, ~kind)
            kind = inp[0]
            if tables.pushes and kind < 0:
                return None, 0, None, inp
        ahead = inp[:1] + inp[2:] if tables.k > 1 and kind >= 0 else kind
        step = rows[state].get(ahead) or unpack(tables, rows, state, ahead)
        if step > 0:
            if len(states) >= most and kind != END:
                raise Rejected
            states.append(step)
            values.append(inp[1])
            state, kind = step, ~context(tables, step)
            continue
        symbol, length = tables.shapes[~step]
        if step != ~REJECT:
            value = act(lookup(~step, tables.actions), values, run)
            if rejectable(grammar) and run.has_failed():
                symbol = ERROR
        elif grammar.recovers:
            symbol, value = ERROR, None
            if run.recover():
                kind = ~0
        else:
            raise Rejected
        if grammar.recovers and symbol == ERROR:
            while length < len(states) and states[-1 - length] not in tables.catching:
                length += 1
                value = values[-length] if length <= len(values) else value
            value = error_value(grammar, value, run) if length < len(states) else value
        if length >= len(states) or symbol == grammar.rules[0].lhs:
            return symbol, length + 1 - len(states), value, inp if kind >= 0 else (kind, None)
        below = states[-1 - length]
        state = rows[below].get(symbol) or unpack_goto(tables, rows, below, symbol)
        if not length:
            states.append(state)
            values.append(value)
            continue
        while length > 1:
            del states[-1], values[-1]
            length -= 1
        states[-1] = state
        values[-1] = value


def is_reading(tables: Tables, move: int) -> bool:
    """Whether a state with this move reads the lookahead."""
    return (
        move < REDUCE
        if tables.grammar.reads_on_demand
        else move < REDUCE or move > tables.accepting
    )


@memoize
def act(rule: Rule, values: list[Any], run: Run) -> Any:
    used = used_values(rule)
    reached = tuple(values[-depth] if depth in used else None for depth in range(rule.reach, 0, -1))
    return evaluate(rule, reached, run)
