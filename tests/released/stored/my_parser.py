from general_parsers.runtime.run import Rejected
from general_parsers.semantics import evaluate
from general_parsers.steps import peek
from general_parsers.theory.automaton import Lookahead, Shift, active, decide, goto
from specializer import generalize, lookup, memoize

STYLE = {"frames": 0}  # the stack is on the heap


def parse(automaton, start, run):
    top = lookup(start, dict(enumerate(automaton.starts)))
    inp = run.read(run.source, top.context)
    states, values = generalize([top.number]), generalize([])
    while not top.is_final:
        inp = state(top, inp, states, values, run)
        top = lookup(states[-1], dict(enumerate(automaton.states)))  # The Trick
    value = values[0]
    return value


@memoize
def state(top, inp, states, values, run):
    action = decide(top)
    while isinstance(action, Lookahead):
        action = lookup(peek(inp, action.position), action.cases, action.default)
    if action is None:
        raise Rejected
    if isinstance(action, Shift):
        target = goto(top, action.terminal)
        states.append(target.number)
        values.append(inp[1])
        return run.read(run.source, target.context)
    rule = action.rule
    reached = tuple(values[depth] for depth in range(-active(top), 0))
    result = evaluate(rule, reached, run)
    if rule.rhs:
        del states[-len(rule.rhs) :], values[-len(rule.rhs) :]
    states.append(goto_column(top.automaton, rule.lhs)[states[-1]])
    values.append(result)
    return inp


def goto_column(automaton, symbol):
    """All of its arguments are static, so it runs during specialization."""
    return tuple(s.transitions.get(symbol, s).number for s in automaton.states)
