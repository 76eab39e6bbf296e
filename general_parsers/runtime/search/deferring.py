"""The entry points of parsers that may find several parses, and so put the actions off.

Their parsing code finds derivations, as in `forest`. Only one that is delivered is evaluated.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import tee
from math import inf
from typing import Any, Generic, TypeVar

from general_parsers.runtime.depth import MAX_DEPTH
from general_parsers.runtime.errors import (
    ErrorCallback,
    ParseError,
    escaped,
    too_deep,
    unexpected,
)
from general_parsers.runtime.input.pairs import Pair, PairList, PairStream
from general_parsers.runtime.input.scanning import END_KIND, ERROR_KIND
from general_parsers.runtime.opening import Opener
from general_parsers.runtime.parts.tracebacks import add_grammar_frames
from general_parsers.runtime.run import BaseRun, RunInput
from general_parsers.runtime.search.allowance import MAX_WORK, Allowance, too_ambiguous, work_limit
from general_parsers.runtime.search.ambiguity import (
    AmbiguityError,
    Phrase,
    ambiguity_at,
    parting_phrases,
    phrase_of,
    quoter,
    show_reading,
)
from general_parsers.runtime.search.forest import Parses, Steps
from general_parsers.runtime.search.policy import RuleFacts
from general_parsers.runtime.search.token_log import TokenLog
from general_parsers.runtime.tokens import Token


class Search(BaseRun):
    """A run that looks for derivations. The parsing code fills in `rules` and `evaluate`."""

    __slots__ = ("allowances", "evaluate", "max_work", "parser", "rules", "tokens")
    rules: tuple[RuleFacts, ...]
    evaluate: "Callable[[Steps, Search], Any]"

    def __init__(self, parser: Opener, tokens: TokenLog) -> None:
        self.parser, self.tokens = parser, tokens
        self.max_work = inf  # the steps for each token
        self.allowances: dict[str, Allowance] = {}  # for finding readings, and for evaluating them

    def derivations(self) -> Iterator[Steps]:
        """Return at least one derivation, or else raise `ParseError`."""
        raise NotImplementedError

    def only_value(self, first: bool) -> Any:
        """Return the value of the one parse, or if `first` says so, that of the first."""
        derivations = self.derivations()
        steps = next(derivations)
        if not first and (other := next(derivations, None)):
            raise self.reported(self.ambiguity(steps, other))
        del derivations  # it holds on to the forest
        return self.value(steps)

    def value(self, steps: Steps) -> Any:
        """Run the actions of a derivation, and return its value."""
        if len(steps) > self.max_depth:
            self.limit_depth(steps)
        try:
            return self.result(self.evaluate(steps, self))
        except Exception as error:
            if self.parser.origins is not None:
                add_grammar_frames(error, self.parser.origins)
            raise

    def result(self, value: Any) -> Any:
        if self.parser.lossless:
            return self.parser.lossless.result(value, self)
        environment = self.input.environment
        return value if environment is None else environment.result(self.start, value)

    def limit_depth(self, steps: Steps) -> None:
        """Hold the derivation to the stack that an LR parser would have for it."""
        depth = position = 0
        for step in steps:
            if type(step) is int:
                depth += 1 - self.rules[step][0]
            elif depth >= self.max_depth and step[0] != END_KIND:
                raise too_deep(self.input.text, self.tokens_of(steps)[position], self.max_depth)
            else:
                depth, position = depth + 1, position + 1

    def tokens_of(self, steps: Steps) -> list[Token]:
        return self.tokens.of([step for step in steps if type(step) is not int])

    def can_afford(self, phase: str, steps: int, position: int) -> bool:
        if phase not in self.allowances:
            self.allowances[phase] = Allowance(self.max_work)
        return self.allowances[phase].covers(steps, position)

    def too_ambiguous(self, rule: int | None, position: int) -> Exception:
        """Return the error for input that is past `max_work` at the token with this number."""
        shown = None if rule is None else self.rules[rule][2]
        return too_ambiguous(self.input.text, self.tokens.reached(position), shown, self.max_work)

    def syntax_error(self, kind: int, found: Token, expected: int) -> ParseError:
        """Return the error at a token, reported unless the lexer has done that by `YYerror`."""
        error = unexpected(self.parser.language, self.input.text, found, kind, expected)
        return error if kind == ERROR_KIND else self.reported(error)

    def ambiguity(self, steps: Steps, other: Steps) -> AmbiguityError:
        """Return the error that shows where two derivations part."""
        text, tokens, theirs = self.input.text, self.tokens_of(steps), self.tokens_of(other)

        def tree_of(derivation: Steps) -> Phrase:
            kinds = [step if type(step) is int else step[:1] for step in derivation]
            return phrase_of(kinds, lambda rule: self.rules[rule][0], lambda t: t[0] != END_KIND)

        differing = next((pair for pair in zip(tokens, theirs) if pair[0] != pair[1]), ())  # noqa: B905
        if differing:  # the two have been lexed in different contexts
            readings = [f"{token.type}  as  [{escaped(token)}]" for token in differing]
            return ambiguity_at(text, differing[0], readings)
        phrases, quote = parting_phrases(tree_of(steps), tree_of(other)), quoter(text, tokens)
        readings = [show_reading(self.rules[each.rule][2], each, quote) for each in phrases]
        return ambiguity_at(text, tokens[phrases[0].start], readings)

    def reported(self, error: ParseError) -> ParseError:
        if self.on_error is not None:
            self.on_error(error)
        return error


SearchType = TypeVar("SearchType", bound=Search)


class SearchingParser(Opener, Generic[SearchType]):
    """The entry points of a style that may find several parses."""

    entry_points: tuple[str, ...] = ("AmbiguityError", "parse", "parse_all", "parse_tokens")
    AmbiguityError = AmbiguityError

    def parse(
        self,
        text: str,
        start: str | None = None,
        *,
        first: bool = False,
        max_work: int | None = MAX_WORK,
        **options: Any,
    ) -> Any:
        """Return the value or tree of `text`, or raise `ParseError`.

        For a text with several parses it is an `AmbiguityError`, unless `first` asks for the first
        one. `start` names a start symbol. `max_work` limits the steps that ambiguous input may take
        for each token. The options are `on_error`, `max_depth`, `transformer` and `postlex`.
        """
        return self.open(text, start, options, max_work, is_text=True).only_value(first)

    def parse_tokens(
        self,
        pairs: Iterable[Pair],
        start: str | None = None,
        *,
        first: bool = False,
        max_work: int | None = MAX_WORK,
        **options: Any,
    ) -> Any:
        """Like `parse`, for `(kind, value)` pairs: a kind is a terminal's name or a literal."""
        return self.open(pairs, start, options, max_work, is_text=False).only_value(first)

    def parse_all(
        self,
        text: str | Iterable[Pair],
        start: str | None = None,
        *,
        max_work: int | None = MAX_WORK,
        **options: Any,
    ) -> Iterator[Any]:
        """Return the parses of a text or of pairs, each made when it is asked for.

        If there is none, this call raises `ParseError`.
        """
        search = self.open(text, start, options, max_work)
        return Parses(search.derivations(), search.value)

    def open(
        self,
        content: Any,
        start: str | None,
        options: dict[str, Any],
        max_work: int | None = None,
        is_text: bool | None = None,
    ) -> SearchType:
        """Return a run that is ready to search a text or pairs.

        It takes its own keywords out of `options`, which leaves those of the grammar.
        """
        if is_text is None:
            is_text = isinstance(content, str | bytes | bytearray)
        on_error: ErrorCallback | None = options.pop("on_error", None)
        max_depth, transformer = (
            options.pop("max_depth", MAX_DEPTH),
            options.pop("transformer", None),
        )
        postlex = options.pop("postlex", None) if is_text else None
        shared = self.prepare(options, on_error) if options or self.lexer.prepare else None
        if is_text:
            given: RunInput = self.open_text(content, transformer, postlex, shared)
        elif type(content) is list or type(content) is tuple:
            given = PairList(content, self.language, shared, self.short)
        else:
            content, pairs = tee(content)
            given = PairStream(pairs, self.language, shared)
        search = self.new_search(given, content, transformer)
        self.fill(search, given, start, on_error, max_depth, transformer)
        search.read, search.max_work = search.tokens.read, work_limit(max_work)
        return search

    def new_search(self, given: RunInput, pairs: Iterable[Pair], transformer: object) -> SearchType:
        raise NotImplementedError
