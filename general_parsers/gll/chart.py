"""One parse by combinators: its threads and memo tables, the values of `bind`, and its errors."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from general_parsers.gll.characters import CharacterLevel, scan
from general_parsers.gll.engine import descend, resume
from general_parsers.gll.rules import ANY_CODE, TermGrammar, TermRules
from general_parsers.gll.slots import FirstSlot, Slot
from general_parsers.gll.terms import Parts
from general_parsers.runtime.errors import ParseError, complaint, error_at
from general_parsers.runtime.input.scanning import END_CODE
from general_parsers.runtime.search.ambiguity import (
    AmbiguityError,
    Phrase,
    ambiguity_at,
    parting_phrases,
    phrase_of,
    show_reading,
)
from general_parsers.runtime.search.forest import (
    Steps,
    count_derivations,
    derivations_in,
)
from general_parsers.runtime.search.gll_parser import Call
from general_parsers.runtime.tokens import UNMATCHED, Lines, Token, make_token

Engine = Callable[["Chart"], None]

# `bind` is given this many values of one phrase. If it has more, the parse is run again for them.
FIRST_ALLOWANCE = 16


class Chart(CharacterLevel):
    """A token of a derivation is `(length, value)`. One stands for all that `bind` consumed."""

    def __init__(self, program: TermGrammar, engine: Engine, text: str) -> None:
        self.program, self.engine, self.text = program, engine, text
        self.codes = text.encode("ascii", "replace") + bytes([END_CODE])
        self.later, self.missed = {}, None
        self.rules = TermRules(program.rules) if program.binds else program.rules
        self.allowance, self.cut_short = FIRST_ALLOWANCE, False
        # The arguments of `hold` at this position, and the derivations that have been passed on.
        self.fresh: list[tuple[int, Call, Any, set[Any]]] = []
        self.held: list[tuple[int, Call, Any, set[Any]]] = []
        self.sequels: dict[Any, tuple[FirstSlot, tuple[int, Any]]] = {}

    def forest(self) -> Any:
        """Return the forest of all parses, or None if the text is no sentence."""
        self.later[0], self.cut_short = [(self.program.goal, (0, []), None, None)], False
        self.engine(self)
        return self.nodes.get(self.program.goal) if self.position == len(self.text) else None

    def derivations(self) -> Iterator[Steps]:
        """Return at least one derivation, or else raise `ParseError`."""
        given: set[tuple[Any, ...]] = set()
        while True:
            forest = self.forest()
            for steps in derivations_in(forest, self.program.endless) if forest else ():
                if not (given or self.cut_short):
                    yield steps
                elif (known := tuple(steps)) not in given:
                    given.add(known)
                    yield steps
            if not self.cut_short:
                break
            self.allowance *= 4
        if forest is None:
            raise self.syntax_error()

    def count(self) -> int | float:
        forest = self.forest()
        while self.cut_short:
            self.allowance *= 4
            forest = self.forest()
        return 0 if forest is None else count_derivations(forest)

    def value(self, steps: Steps) -> Any:
        return self.evaluate(steps)[0]  # the goal is a sequence of one

    def evaluate(self, steps: Steps) -> Any:
        stack: list[Any] = []
        actions = self.rules.actions
        for step in steps:
            if type(step) is not int:
                stack.append(step[1])
                continue
            length, combine, functions, _, _ = actions[step]
            base = len(stack) - length
            value = combine(stack[base:])
            for function in functions:
                value = function(*value) if type(value) is Parts else function(value)
            stack[base:] = (value,)
        return stack[0]

    def slot(self, number: int) -> Slot:
        return self.program.slots.get(number) or self.rules.network.slots[number]

    def interpret(self, number: int, call: Call, left: Any, right: Any) -> None:
        resume(self.slot(number), scan, call, left, right, self)

    def hold(self, number: int, call: Call, forest: Any) -> None:
        """Keep the first part of a `bind`, whose values must wait until its forest is complete."""
        self.fresh.append((number, call, forest, set()))

    def release(self) -> None:
        """Start the sequels of the values held, once this position has nothing else to do."""
        while self.fresh and not self.work:
            self.held.append(self.fresh.pop())
            self.pass_on(*self.held[-1])
        if not self.work:  # a sequel that read nothing may have added to an earlier forest
            for holding in self.held:
                self.pass_on(*holding)
        if not self.work:
            self.held.clear()

    def pass_on(self, number: int, call: Call, forest: Any, passed: set[Any]) -> None:
        for steps in islice(derivations_in(forest, endless=True), self.allowance + 1):
            known = tuple(steps)
            if known in passed:
                continue
            if len(passed) == self.allowance:
                self.cut_short = True
                return
            passed.add(known)
            entry, token = self.sequel(number, known)
            descend(entry, scan, (number, call, token), self)

    def sequel(self, number: int, steps: tuple[Any, ...]) -> tuple[FirstSlot, tuple[int, Any]]:
        """Return the parser for one value, and the token that stands for its derivation."""
        if (number, steps) not in self.sequels:
            bind = self.slot(number).entered_by.what
            entry = self.rules.add_sequel(bind.sequel(self.evaluate(list(steps))))
            length = sum(step[0] for step in steps if type(step) is not int)
            self.sequels[number, steps] = entry, (length, len(self.sequels))
        return self.sequels[number, steps]

    def syntax_error(self) -> ParseError:
        """Run the last position again without pruning, to see which terminals are tried there."""
        position = self.position
        self.codes = self.codes[:position] + bytes([ANY_CODE])
        self.later[position], self.missed = self.threads, None
        self.engine(self)
        spellings = {}
        while self.missed is not None:
            name, spellings[name], self.missed = self.missed
        expected = sorted(spellings)
        spelled = [spellings[name] for name in expected]
        if self.program.goal in self.nodes:
            expected, spelled = sorted([*expected, "$end"]), [*spelled, "end of input"]
        found = self.token_at(position)
        message = complaint(found, not found, spelled)
        return error_at(self.text, found, message, tuple(expected))

    def ambiguity(self, *derivations: Steps) -> AmbiguityError:
        actions, bound = self.rules.actions, [list(steps) for _, steps in self.sequels]

        def phrase(steps: Steps, start: int) -> Phrase:
            return phrase_of(steps, lambda rule: actions[rule].length, lambda t: t[0], start)

        phrases = parting_phrases(*(phrase(steps, 0) for steps in derivations))
        # Where two differ only in the token for what `bind` consumed, look into that.
        while len({(p.rule, *(part.end for part in p.parts)) for p in phrases}) == 1:
            inner = (phrase(bound[p.parts[0].token[1]], p.start) for p in phrases)
            phrases = parting_phrases(*inner)
        readings = (
            show_reading(str(actions[p.rule]), p, lambda i, j: self.text[i:j]) for p in phrases
        )
        return ambiguity_at(self.text, self.token_at(phrases[0].start), readings)

    def token_at(self, position: int) -> Token:
        character = self.text[position : position + 1]
        kind = UNMATCHED if character else "$end"
        return make_token(kind, character, position, position + len(character), Lines(self.text))
