"""Every parse tree of a sentence by brute force: try each rule on each division of each span."""

from functools import cache
from itertools import product

from general_parsers.theory.grammar import INVALID


class Endless(Exception):
    """The sentence has endlessly many trees."""


def all_trees(grammar, tokens):
    """As nested tuples `(name, *children)`, with terminal names for leaves."""
    rules = [rule for rule in grammar.rules if rule.number >= len(grammar.starts)]
    spans = {(token, place, place + 1) for place, token in enumerate(tokens)}

    def divisions(symbols, start, end):
        if not symbols:
            yield from [()] * (start == end)
            return
        for middle in range(start, end + 1):
            if (head := (symbols[0], start, middle)) in spans:
                yield from ((head, *rest) for rest in divisions(symbols[1:], middle, end))

    for length in range(len(tokens) + 1):
        for start in range(len(tokens) - length + 1):
            end, known = start + length, None
            while known != len(spans):
                known = len(spans)
                for rule in rules:
                    if next(divisions(rule.rhs, start, end), None) is not None:
                        spans.add((rule.lhs, start, end))
    open_spans = set()

    @cache
    def trees(span):
        symbol, start, end = span
        name = grammar.symbols[symbol].name
        if grammar.is_terminal(symbol):
            return [name]
        if span in open_spans:
            raise Endless
        open_spans.add(span)
        return [
            (name, *children)
            for rule in rules
            if rule.lhs == symbol
            for parts in divisions(rule.rhs, start, end)
            for children in product(*map(trees, parts))
        ]

    whole = grammar.starts[0], 0, len(tokens)
    return trees(whole) if whole in spans else []


def as_tuples(tree):
    if isinstance(tree, str):
        return str(tree)
    return (tree.data, *map(as_tuples, tree.children))


def leaves(tree):
    return tree if isinstance(tree, str) else "".join(map(leaves, tree[1:]))


def short_inputs(grammar, most):
    """The shortest strings of terminals, as numbers and as text."""
    kinds = range(INVALID + 1, grammar.terminal_count)
    strings = (tokens for length in range(5) for tokens in product(kinds, repeat=length))
    for _, tokens in zip(range(most), strings, strict=False):
        yield tokens, "".join(grammar.terminal_names[token] for token in tokens)
