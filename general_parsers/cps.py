"""The LR(k) parser in continuation-passing style: a reduction jumps straight to its state.

Sperber and Thiemann, "The essence of LR parsing" (1995), Figs. 4 and 5, with the improvements of
4.1 and the semantic actions of 5.2. Yacc's error recovery takes one more continuation.

Like the Scheme original it relies on proper tail calls. The specializer provides them, and so does
`lrmix parse --general`; called as it stands, it needs stack in proportion to the input.
"""

from collections.abc import Callable
from typing import Any

from general_parsers.runtime.run import Rejected, Run
from general_parsers.semantics import error_value
from general_parsers.steps import (
    Input,
    Values,
    advance,
    bottom,
    gotos,
    look,
    peek,
    push,
    reduce,
    rejectable,
    symbol_names,
    terminal_names,
    unread,
    value_of,
)
from general_parsers.theory.automaton import (
    Automaton,
    Lookahead,
    Shift,
    State,
    active,
    decide,
    goto,
    nonterminals,
)
from general_parsers.theory.grammar import ERROR, Grammar
from specializer.annotations import collapse, lookup, memoize

STYLE = {"recovers": True, "frames": 0, "tail_calls": ("parser",), "on_demand": True}

# c1 ... cn, each given a left side, its value and the input. The tuple is partially static (4.1.3).
Continuations = tuple[Callable[[int, Any, Input], Any], ...]
# The continuation of the nearest state that shifts `error`; empty if the grammar has no `error`.
Handler = tuple[Callable[[Input], Any], ...]


def parse(automaton: Automaton, start: int, run: Run) -> Any:
    state = lookup(start, dict(enumerate(automaton.starts)))
    handler = (collapse(give_up),) if automaton.grammar.recovers else ()
    return parser(state, advance(state, run), bottom(state), (), handler, run)


@memoize
def parser(
    state: State, inp: Input, values: Values, continuations: Continuations, outer: Handler, run: Run
) -> Any:
    """Parse on from `state` to the end, and return the value of the start symbol."""
    grammar = state.automaton.grammar

    def enter(target: State, value: Any, inp: Input) -> Any:
        if target.symbol in rejectable(grammar) and run.has_failed():  # by `YYERROR`
            return handler(value)[0](inp)
        # Without `collapse`, each path to a state would make a new residual function (4.1.3).
        taken = ((collapse(c0),) + continuations)[: active(target)]  # noqa: RUF005
        return parser(target, inp, push(values, value, target), taken, handler(value), run)

    def c0(lhs: int, value: Any, inp: Input) -> Any:
        if not nonterminals(state):
            return None  # never called
        # The Trick. One of the gotos must apply, so the last goes untested (4.1.1).
        return enter(lookup(lhs, gotos(state), among=symbol_names(state)), value, inp)

    def handler(popped: Any) -> Handler:
        def shift_error(inp: Input) -> Any:
            return enter(goto(state, ERROR), error_value(grammar, popped, run), inp)

        return (collapse(shift_error),) if ERROR in state.transitions else outer

    inp, action = look(state, inp, run), decide(state, grammar.recovers or grammar.reads_on_demand)
    while isinstance(action, Lookahead):  # Fig. 5: The Trick, once for each level of the trie
        kind = peek(inp, action.position)
        action = lookup(kind, action.cases, action.default, among=terminal_names(state))
    if action is None:
        if not outer:
            raise Rejected
        return recover(inp, handler(None), grammar, run)
    if isinstance(action, Shift):
        target = goto(state, action.terminal)
        return enter(target, value_of(inp), advance(target, run))
    rule = action.rule
    value = reduce(state, rule, values, run)
    if state.is_final:
        return value
    if not rule.rhs:
        return enter(goto(state, rule.lhs), value, inp)
    return continuations[len(rule.rhs) - 1](rule.lhs, value, inp)


@memoize
def recover(inp: Input, handler: Handler, grammar: Grammar, run: Run) -> Any:
    if run.recover():
        inp = unread(0) if grammar.reads_on_demand else run.read(run.source, 0)
    return handler[0](inp)


def give_up(inp: Input) -> Any:
    raise Rejected
