"""PLY's LR(1) parser, whose stacks are open to the user's code.

A rule's function, `p_error` and the lexer may read or change the stacks, the tables and the
lookahead. So all of those are dynamic, and no state can become a function, as it does in the other
general parsers. Static are the shapes of the grammar's rules, and what a parse has to record.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from general_parsers.runtime.ply.parser import PASSES_ON
from specializer.annotations import lookup, the_trick

ONE = (-1,)  # the place of a rule's only symbol


class RuleShapes(NamedTuple):
    """The static input."""

    # For each `shape` but 1, the places of a rule's symbols on the stack; None for PASSES_ON.
    depths: Mapping[int, tuple[int, ...] | None]
    counts: bool = False  # `recovery.shifts` is to be the number of tokens, after a parse
    traces: bool = False  # `trace` is told of each step


def shapes_for(lengths: frozenset[int], counts: bool = False, traces: bool = False) -> RuleShapes:
    """Return the static input for rules of these lengths, those that are often reduced first."""
    ordered = sorted(lengths - {1}, key=lambda length: length or 3.5)
    depths = {length: tuple(range(-length, 0)) for length in ordered}
    return RuleShapes({PASSES_ON: None, **depths}, counts, traces)


def parse(shapes: RuleShapes, p: Any, recovery: Any, trace: Any) -> Any:
    """Return the value of the start symbol, or None. `p` is what the rules' functions get."""
    others, counts, traces = shapes
    parser, lexer, waiting = p.parser, p.lexer, recovery.waiting
    rows, gotos, defaults = parser.action, parser.goto, parser.defaulted_states
    rules, states, symbols = parser.productions, parser.statestack, parser.symstack
    read, new_symbol = parser.token, recovery.yacc.YaccSymbol
    tracking = the_trick(bool(recovery.tracking), (False, True))
    state: Any = 0
    token: Any = None
    renamed: Any = None  # the symbol that a rule has last passed a value on to
    quiet = shifts = 0
    while True:
        if state in defaults:
            step = defaults[state]
        else:
            if token is None:
                token = (waiting.pop() if waiting else read()) or recovery.symbol("$end")
            step = rows[state].get(token.type)
        if traces:
            trace.step(state, token, step)
        if step is None:
            state, token, quiet = recovery.after_error(state, token, quiet)
            if state is None:
                return None
        elif step < 0:
            rule = rules[-step]
            depths = ONE if rule.shape == 1 else lookup(rule.shape, others)  # The Trick
            parser.state = state
            if depths is None:
                if (only := symbols[-1]) is not renamed:
                    symbols[-1] = renamed = new_symbol()
                    renamed.value = only.value
                    if tracking:
                        span(renamed, only, only)
                renamed.type = name = rule.name
                states[-1] = state = gotos[states[-2]][name]
                continue
            made = new_symbol()
            made.type = name = rule.name
            made.value = None
            if depths == ONE:
                p.slice = parts = [made, symbols.pop()]
            else:
                p.slice = parts = [made]
                for depth in depths:
                    parts.append(symbols.pop(depth))
            if tracking and depths:
                span(made, parts[1], parts[-1])
            elif tracking:
                made.lineno, made.lexpos = lexer.lineno, lexer.lexpos
            action = rule.action  # as a call of a method, this would be slow
            try:
                action(p)
            except SyntaxError:
                state, token, quiet = recovery.after_raise(made, parts, token)
                continue
            symbols.append(made)
            if depths == ONE:
                states[-1] = state = gotos[states[-2]][name]
            else:
                for _ in depths:
                    states.pop()
                state = gotos[states[-1]][name]
                states.append(state)
        elif step:
            states.append(state := step)
            symbols.append(token)
            token = None
            if quiet:
                quiet -= 1
            if counts:
                shifts += 1
        else:
            if counts:
                recovery.shifts = shifts
            return getattr(symbols[-1], "value", None)


def span(made: Any, first: Any, last: Any) -> None:
    """Let `made` reach from the start of `first` to the end of `last`."""
    made.lineno, made.lexpos = first.lineno, first.lexpos
    made.endlineno = getattr(last, "endlineno", last.lineno)
    made.endlexpos = getattr(last, "endlexpos", last.lexpos)
