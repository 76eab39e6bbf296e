"""The user's grammar and input as the steps take them: a recognizer, and an array of tokens."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from general_parsers import direct
from general_parsers.runtime.errors import ParameterError, ParseError
from general_parsers.runtime.run import Run
from general_parsers.theory.analysis import without_actions
from general_parsers.theory.automaton import State, decide
from general_parsers.theory.conflicts import count_conflicts
from general_parsers.theory.grammar import END, ERROR, GrammarError, Lexing
from general_parsers.theory.limits import TooLarge
from lrmix.building.pipeline import Build
from lrmix.errors import Failure, UsageError
from lrmix.options import Options
from lrmix.readers.result import GrammarFile

MOST_CANONICAL = 400  # states; a grammar that has more gets LALR, unless a method is named


class StepGrammar:
    """A grammar without its actions and its lexer, with the method that the steps use for it."""

    def __init__(self, path: str, file: GrammarFile, options: Options) -> None:
        if file.grammar.earley:
            raise UsageError("the paper's parsers are deterministic: leave out --parser earley")
        self.path, self._file = path, file
        self._options = replace(options, style="fig2")
        self._has_fallen_back = False
        try:
            self.build = self._chosen()
        except TooLarge as error:
            raise GrammarError(
                error.position,
                f"the automaton is too large for --max-states {options.max_states}, and each step "
                "specializes a parser to all of its states. Take a part of the grammar with "
                "--start, or allow more states and name a few steps with --step",
            ) from None

    def _chosen(self) -> Build:
        if self._options.method is None:
            try:
                return self._recognizer("lr", min(MOST_CANONICAL, self._options.max_states))
            except TooLarge:
                self._has_fallen_back = True
        return self._recognizer(self._options.method or "lalr", self._options.max_states)

    def _recognizer(self, method: str, max_states: int) -> Build:
        grammar = replace(without_actions(self._file.grammar), patterns=(), lexing=Lexing())
        file = replace(self._file, grammar=grammar)
        options = replace(self._options, method=method, max_states=max_states)
        build = Build(self.path, options, file=file)
        # The limit also counts this work, and must not strike in the middle of a step.
        for state in build.plan.static.given.states.values():
            decide(state)
        return build

    @property
    def conflicts(self) -> int:
        return sum(count_conflicts(self.build.automaton))

    def paths(self) -> dict[State, int]:
        """Return how many paths start in each state, for those where that is a finite number."""
        states = self.build.automaton.states
        targets = {s: [t for symbol, t in s.transitions.items() if symbol != ERROR] for s in states}
        paths: dict[State, int] = {}
        while ready := [s for s in targets if all(target in paths for target in targets[s])]:
            paths |= {state: 1 + sum(map(paths.__getitem__, targets.pop(state))) for state in ready}
        return paths

    def notes(self) -> Iterator[str]:
        """Yield where the steps depart from the paper, or from the grammar."""
        if self._has_fallen_back:
            most = min(MOST_CANONICAL, self._options.max_states)
            yield (
                f"The canonical automaton is past the limit of {most:,} states, so this is LALR. "
                "`--method lr` insists on the canonical one."
            )
        if self.build.method != "lr" and self._options.k:
            yield "Items have no lookaheads here: the actions come from a table (section 5.1)."
        if self.conflicts:
            yield (
                f"Conflicts that are left to a default, as in Yacc: {self.conflicts}. The parsers "
                "may reject sentences of the grammar: see `lrmix check`."
            )
        if self._file.grammar.recovers:
            yield "The paper's parsers do not recover, so they never enter the rules with `error`."

    def tokens_of(self, name: str, content: Sequence[Any], parameters: dict[str, Any]) -> list[int]:
        """Return the kinds of the tokens in a text, or in pairs for `parse_tokens`.

        It takes a parse to find them, since the lexer may depend on the state and on the actions.
        """
        kinds: list[int] = []
        options = replace(self._options, style="direct", method=self.build.method)
        build = Build(self.path, options, file=self._file)

        def noting(read: Any, source: Any, context: int) -> Any:
            token = read(source, context)
            kinds.append(token[0])
            return token

        def parse(start: int, run: Run) -> Any:
            run.read = partial(noting, run.read)
            return direct.parse(build.automaton, start, run)

        try:
            module = build.general_module(parse)
            (module.parse if isinstance(content, str) else module.parse_tokens)(
                content, **parameters
            )
        except ParseError as error:
            raise Failure(f"{name}:{str(error).splitlines()[0]}") from None
        except ParameterError as error:
            raise UsageError(f"{error}: see --param") from None
        except (Failure, GrammarError):
            raise
        except Exception as error:  # from the grammar's code
            raise Failure(f"{name}: parsing it raised {type(error).__name__}: {error}") from None
        return [kind for kind in kinds if kind != END]
