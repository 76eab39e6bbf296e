"""What a run of the GLR parser has to know of its grammar."""

from typing import Any

RuleFacts = tuple[int, int, str]  # its length, its priority, and how it is shown
GlrStack = Any  # a linked list of tuples: the state, the position, the stack below, and a value
GraphNode = Any  # such a stack, or a list `[state, level, below, forest, below, forest, ...]`


class Policy:
    """The static facts of a grammar for the GLR parser, by the names below."""

    residual_name = "POLICY"

    # What becomes of several parses: "report" them, and put all actions off until there is one;
    # "resolve" them or make them "explicit", as Lark does; or settle them as "bison" does.
    choice: str
    rules: tuple[RuleFacts, ...]
    left_sides: tuple[int, ...]
    # Only for Lark's choices:
    right_sides: tuple[tuple[int, ...], ...]
    accessing: tuple[int, ...]  # by state, the symbol that leads to it
    dotted: object = None  # what `agenda.py` makes of the rules, once that is needed
    ignored: int  # how many of the dynamic lexer's patterns, which come first, are ignored
    cyclic: bool  # a symbol derives itself
    loops: bool  # a deterministic parser might never end
    growth: int  # the most stack entries that one token can add
    contexts_after: tuple[int, ...]  # if lexing is contextual: by terminal, one for every state
    has_priorities: bool
    terminal_priorities: dict[int, int]
    preferences: dict[int, tuple[int, str | None]]  # by rule, its `%dprec` and `%merge`
    inlined: frozenset[int]  # for "explicit": the symbols that make no node
    # For "explicit", by rule: the symbols that make it ambiguous if they are, with True if inlined.
    lifted: dict[int, tuple[tuple[int, bool], ...]]
    is_conflict_free: bool  # neither the automaton nor the lexing has a choice to make
    steers: bool  # an action steers the parser or the lexer, so none can be put off

    def __init__(self, facts: dict[str, object]) -> None:
        vars(self).update(facts)

    def __reduce__(self) -> tuple[object, ...]:
        return Policy, ({name: fact for name, fact in vars(self).items() if name != "dotted"},)
