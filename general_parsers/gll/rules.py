"""Turns a graph of terms into the slots of a grammar, with what each rule makes of its values."""

from collections.abc import Callable, Hashable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from general_parsers.gll import terms
from general_parsers.gll.slots import FirstSlot, Network, Place, Production, Terminal
from general_parsers.gll.terms import Parts, Term
from general_parsers.lexing.choices import codes_of
from general_parsers.lexing.regex_openings import openings
from general_parsers.lexing.regex_syntax import syntax
from general_parsers.runtime.input.scanning import END_CODE
from general_parsers.theory.lookaheads import bit_set
from general_parsers.theory.notation import identifier, printable

# A lookahead is the lexer's code for the next character, or this one, which every move admits.
ANY_CODE = END_CODE + 1
ANYTHING = (2 << ANY_CODE) - 1
MANY_SLOTS = 1 << 40  # more than `bind` can add


class Action(NamedTuple):
    length: int
    combine: Callable[[list[Any]], Any]
    functions: tuple[Callable[..., Any], ...]  # applied in this order
    owner: Term
    parts: tuple[Term, ...]

    def __str__(self) -> str:
        return f"{_shown(self.owner)}: {' '.join(map(_shown, self.parts)) or 'succeed'}"


class TermRules:
    """The slots and actions of terms. They grow, and are numbered on from those of `before`."""

    def __init__(self, before: "TermRules | None" = None) -> None:
        self.actions: list[Action] = list(before.actions) if before else []
        self.network: Network = Network(self._describe, len(before.network.slots) if before else 0)
        self.binds = False

    def add_sequel(self, term: Term) -> FirstSlot:
        """Add what `bind` has made. Its later callers are not known, so assume the worst."""
        productions = self.productions(term)
        self.network.add(productions, dict.fromkeys(productions, ANYTHING))
        for key in productions:
            self.network.entries[key].cyclic, self.network.entries[key].shallow = True, False
        return self.network.entries[term]

    def productions(self, root: Term) -> dict[Hashable, list[Production]]:
        """Return the productions of the new terms that `root` reaches."""
        productions: dict[Hashable, list[Production]] = {}
        pending = [root]
        for term in pending:  # grows
            if term not in productions and term not in self.network.entries:
                options = _options_of(term)
                productions[term] = [self._production(term, one, pending) for one in options]
        return productions

    def _production(self, owner: Term, term: Term, pending: list[Term]) -> Production:
        """Return the production for one alternative of `owner`. Add its terms to `pending`."""
        functions = []
        while isinstance(term, terms.Apply):
            functions.append(term.function)
            term = term.term
        combine: Callable[[list[Any]], Any] = _last
        parts: tuple[Term, ...] = (term,)
        if isinstance(term, terms.Concatenation):
            combine, parts = Parts, term.parts
        elif isinstance(term, terms.Constant):
            value = term.value
            combine, parts = (lambda _: value), ()
        elif isinstance(term, terms.Bind):
            parts = (term.term,)
        symbols: list[Term | Terminal] = [_terminal_of(part) or part for part in parts]
        pending += [symbol for symbol in symbols if not isinstance(symbol, Terminal)]
        if isinstance(term, terms.Bind):  # its sequel could be anything
            symbols.append(Terminal(term, ANYTHING, nullable=True, fixed=False, repeats=True))
            self.binds = True
        self.actions.append(Action(len(symbols), combine, tuple(functions[::-1]), owner, parts))
        return Production(len(self.actions) - 1, tuple(symbols))

    def _describe(self, places: list[Place]) -> tuple[str, str]:
        actions = [self.actions[rule] for rule, _ in places]
        name = identifier(_shown(actions[0].owner)) if actions else "nothing"
        return f"in_{name}", "\n".join(map(str, actions))


class TermGrammar:
    """The static input of the engine for characters."""

    def __init__(self, term: Term) -> None:
        self.rules = TermRules()
        # A term of its own, so that a call of `term` at the start is a call like any other.
        goal = terms.Concatenation((term,))
        self.rules.network.add(self.rules.productions(goal), {goal: 1 << END_CODE | 1 << ANY_CODE})
        self.slots = self.rules.network.slots
        self.goal = self.rules.network.entries[goal].number
        self.binds = self.rules.binds
        self.size = MANY_SLOTS if self.binds else len(self.slots)
        self.endless = self.binds or any(e.cyclic for e in self.rules.network.entries.values())


def _options_of(owner: Term) -> Iterator[Term]:
    """Yield each alternative of `owner` once. A cycle of mere references is cut."""
    seen, pending = set(), [owner]
    while pending:
        term = pending.pop()
        if term not in seen:
            seen.add(term)
            if isinstance(term, terms.Alternation) or _leads_back(term, owner):
                pending += reversed(_passed_on(term))
            else:
                yield term


def _passed_on(term: Term) -> tuple[Term, ...]:
    if isinstance(term, terms.NamedTerm):
        return (term.target,)
    return term.options if isinstance(term, terms.Alternation) else ()


def _leads_back(term: Term, owner: Term) -> bool:
    seen, pending = {term}, [term]
    while pending and owner not in seen:
        fresh = set(_passed_on(pending.pop())) - seen
        seen |= fresh
        pending += fresh
    return owner in seen and isinstance(term, terms.NamedTerm)


def _terminal_of(term: Term) -> Terminal | None:
    return _spelled(term) if isinstance(term, terms.Text | terms.Match) else None


@lru_cache(maxsize=1024)
def _spelled(term: terms.Text | terms.Match) -> Terminal:
    if isinstance(term, terms.Text):
        codes = term.literal[:1].encode("ascii", "replace")
        return Terminal(term, bit_set([*codes, ANY_CODE]), nullable=not codes)
    tree = syntax.parse(term.regex.pattern, term.regex.flags)
    first = 0
    for opening in openings(tree, tree.state.flags):
        first |= opening[0] if opening else 0
    shortest, longest = tree.getwidth()
    return Terminal(term, bit_set([*codes_of(first), ANY_CODE]), not shortest, shortest == longest)


def _last(values: list[Any]) -> Any:
    return values[-1]


def _shown(term: Term) -> str:
    if isinstance(term, terms.Text):
        return repr(term.literal)
    if isinstance(term, terms.Match | terms.NamedTerm):
        return printable(term.name)
    names = {
        terms.Concatenation: "seq",
        terms.Alternation: "alt",
        terms.Apply: "red",
        terms.Bind: "bind",
    }
    return names.get(type(term), "succeed")
