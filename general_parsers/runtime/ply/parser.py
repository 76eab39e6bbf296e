"""PLY's parser object: its tables, its rules with their functions, and the start of a parse."""

from collections.abc import Callable
from typing import Any, Protocol

from general_parsers.runtime.ply.recovery import Recovery
from general_parsers.runtime.ply.specification import ParserSpecification

# A rule's left side and symbols, the name of its function, and its line in the docstring, from 1.
RuleData = tuple[str, tuple[str, ...], str, int]
# By state and symbol: the state to go to, minus the number of the rule to reduce, 0 to accept, or
# None for an error that `nonassoc` has made.
Rows = dict[int, dict[str, Any]]
# The rules, the rows of terminals and of nonterminals, and the states that need no lookahead.
ParserTables = tuple[list[RuleData], Rows, Rows, dict[int, int]]
Action = Callable[[Any], object]

PASSES_ON = -1  # the shape of a rule whose function only does `p[0] = p[1]`


class YaccError(Exception):
    """No parser can be made from the specification."""


class Production:
    """A rule. The parser calls `action`, which does what the user's function `callable` does.

    `shape` is the rule's length, or `PASSES_ON`.
    """

    def __init__(self, number: int, rule: RuleData, function: Any, line: int) -> None:
        self.name, self.prod, self.func, offset = rule
        self.number, self.len, self.line = number, len(self.prod), line + offset
        self.callable = function

    @property
    def callable(self) -> Any:
        return self._callable

    @callable.setter
    def callable(self, function: Action) -> None:
        self._callable, self.action, self.shape = function, function, self.len

    @property
    def file(self) -> Any:
        return self._callable.__code__.co_filename if hasattr(self._callable, "__code__") else ""

    def __getstate__(self) -> Any:
        return vars(self) | {"action": self._callable, "shape": self.len}

    def __len__(self) -> int:
        return self.len

    def __getitem__(self, index: int) -> Any:
        return self.prod[index]

    def __str__(self) -> Any:
        return f"{self.name} -> {' '.join(self.prod) or '<empty>'}"

    def __repr__(self) -> Any:
        return f"Production({self})"

    str = property(__str__)


class ParserEngine(Protocol):
    """What runs a parser: `lrmix.ply` with its tiers, or a written module."""

    @property
    def modules(self) -> tuple[Any, Any]:
        """`lex` and `yacc`, whose variables users may set."""

    def is_specialized(self, parser: "LRParser") -> bool: ...

    def run(self, p: Any, recovery: Recovery, text: Any, debug: Any) -> Any: ...


class LRParser:
    """A parser. Its stacks and `state` are up to date whenever the user's code runs."""

    statestack: list[int]
    symstack: list[Any]
    state: int

    def __init__(
        self, specification: ParserSpecification, tables: ParserTables, engine: ParserEngine
    ) -> None:
        rules, self.action, self.goto, defaults = tables
        functions, lines = specification.functions, specification.lines
        self.productions = [
            Production(number, rule, functions.get(rule[2]), lines.get(rule[2], 0))
            for number, rule in enumerate(rules)
        ]
        self.defaulted_states, self._defaults = dict(defaults), defaults
        self.errorfunc, self.errorok, self._engine = specification.on_error, True, engine

    @property
    def is_specialized(self) -> bool:
        return self._engine.is_specialized(self)

    def errok(self) -> None:
        self.errorok = True

    def restart(self) -> None:
        bottom = self._engine.modules[1].YaccSymbol()
        bottom.type = "$end"
        self.statestack[:], self.symstack[:] = [0], [bottom]

    def set_defaulted_states(self) -> None:
        self.defaulted_states = dict(self._defaults)

    def disable_defaulted_states(self) -> None:
        self.defaulted_states = {}

    def parse(
        self,
        input: Any = None,
        lexer: Any = None,
        debug: Any = False,
        tracking: bool = False,
        tokenfunc: Callable[[], Any] | None = None,
    ) -> Any:
        """Return the value of the start symbol, or None if recovery from an error has failed."""
        lex, yacc = self._engine.modules
        if not lexer:
            lexer = lex.lexer if input is not None or not tokenfunc else vars(lex).get("lexer")
        if input is not None:
            lexer.input(input)
        self.token = lexer.token if tokenfunc is None else tokenfunc
        bottom = yacc.YaccSymbol()
        bottom.type = "$end"
        self.statestack, self.symstack = [0], [bottom]
        p = yacc.YaccProduction(None)
        p.lexer, p.parser, p.stack = lexer, self, self.symstack
        return self._engine.run(p, Recovery(self, lexer, tracking, yacc), input, debug)

    parsedebug = parseopt = parseopt_notrack = parse
