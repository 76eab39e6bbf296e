"""A grammar that is quick to import and to make, for the table of a program's first start."""

from collections.abc import Iterable, Sequence

from general_parsers.theory.basics import END, Position


class BareRule:
    """As much of a `Rule` as a table needs."""

    position, precedence = Position("", 1, 1), None

    def __init__(self, number: int, lhs: int, rhs: tuple[int, ...], priority: int = 0) -> None:
        self.number, self.lhs, self.rhs, self.priority = number, lhs, rhs, priority


class BareGrammar:
    """As much of a `Grammar` as a table needs. A cold start then does without that class."""

    token_actions = ()

    def __init__(
        self,
        terminals: Iterable[str],
        rules: Sequence[tuple[str, Sequence[str], int]],
        starts: Sequence[str],
    ) -> None:
        """`terminals` begin with the three of basics.py. A rule has its sides and a priority.

        A nonterminal that has no rule is a `KeyError`.
        """
        self.symbols = [*dict.fromkeys(terminals)]
        self.terminal_count = accept = len(self.symbols)
        self.symbols += ["$accept", *dict.fromkeys(lhs for lhs, _, _ in rules)]
        numbers = {name: number for number, name in enumerate(self.symbols)}
        self.starts = [numbers[start] for start in starts]
        self.rules = [BareRule(n, accept, (start, END)) for n, start in enumerate(self.starts)]
        for lhs, names, priority in rules:
            rhs = tuple([numbers[name] for name in names])
            self.rules.append(BareRule(len(self.rules), numbers[lhs], rhs, priority))

    def is_terminal(self, symbol: int) -> bool:
        return symbol < self.terminal_count
