"""An independent recognizer that knows nothing of LR.

Earley, "An efficient context-free parsing algorithm" (1970).
"""

from typing import NamedTuple

from general_parsers.theory.grammar import END, ERROR


class Verdict(NamedTuple):
    accepted: bool
    error_at: int | None  # the first token that no sentence can have; len(tokens) for the end
    expected: frozenset[int]  # the terminals that could be there, END among them


def recognize(grammar, tokens, start=0):
    """`tokens` are terminal numbers, without END. Precedence plays no part."""
    columns = []
    items = {(grammar.rules[start], 0, 0)}
    for position, token in enumerate([*tokens, END]):
        columns.append(items)
        _close(grammar, columns)
        ahead = {rule.rhs[dot] for rule, dot, _ in items if dot < len(rule.rhs)}
        expected = frozenset(filter(grammar.is_terminal, ahead)) - {ERROR}
        if token not in expected:
            return Verdict(False, position, expected)
        items = _advanced(items, token)
    return Verdict(True, None, frozenset())


def _advanced(items, symbol):
    return {(r, dot + 1, origin) for r, dot, origin in items if r.rhs[dot : dot + 1] == (symbol,)}


def _close(grammar, columns):
    here, items = len(columns) - 1, columns[-1]
    empty = set()  # the nonterminals that have been completed here without a token
    pending = list(items)
    while pending:
        rule, dot, origin = pending.pop()
        if dot == len(rule.rhs):
            if origin == here:
                empty.add(rule.lhs)
            found = _advanced(columns[origin], rule.lhs)
        else:
            found = {(other, 0, here) for other in grammar.rules if other.lhs == rule.rhs[dot]}
            if rule.rhs[dot] in empty:
                found.add((rule, dot + 1, origin))
        pending += found - items
        items |= found
