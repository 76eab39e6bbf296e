"""A textbook table-driven LR parser with Yacc's recovery, to try an automaton on its own."""

from checks.oracles.bison import Trace
from checks.oracles.grammars import calls_errok
from general_parsers.theory.automaton import Lookahead, Reduce, decide, goto
from general_parsers.theory.grammar import END, ERROR


class TooManySteps(Exception):
    pass


def table_trace(automaton, tokens, defaults=True, start=0):
    padded = [*tokens, *[END] * (automaton.k + 2)]
    stack = [automaton.starts[start]]
    reductions, errors = [], []
    position = quiet = 0
    for _ in range(1000 * (len(tokens) + 1)):
        decision = decide(stack[-1], defaults)
        while isinstance(decision, Lookahead):
            token = padded[min(position, len(tokens)) + decision.position]
            decision = decision.cases.get(token, decision.default)
        if isinstance(decision, Reduce):
            rule = decision.rule
            if rule.number < len(automaton.starts):
                return Trace(True, reductions, errors)
            reductions.append(rule.number)
            del stack[len(stack) - len(rule.rhs) :]
            stack.append(goto(stack[-1], rule.lhs))
            quiet = 0 if calls_errok(rule) else quiet
        elif decision:
            stack.append(goto(stack[-1], decision.terminal))
            position, quiet = position + 1, max(quiet - 1, 0)
        else:
            if not quiet:
                errors.append(position)
            position += quiet == 3
            while stack and ERROR not in stack[-1].transitions:
                stack.pop()
            if not stack or position > len(tokens):
                return Trace(False, reductions, errors)
            stack.append(goto(stack[-1], ERROR))
            quiet = 3
    raise TooManySteps
