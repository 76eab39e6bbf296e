"""The entry points of parsers that may find several parses, and so put the actions off.

Their parsing code finds derivations, as in `forest`. Only one that is delivered is evaluated.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, repeat
from math import inf
from typing import Any, Self

from general_parsers.runtime.errors import ParseError, error_at, escaped, unexpected
from general_parsers.runtime.input.pairs import Pair, pair_token
from general_parsers.runtime.input.scanning import END_KIND, ERROR_KIND
from general_parsers.runtime.opening import ErrorCallback, Opener
from general_parsers.runtime.run import Run
from general_parsers.runtime.search.allowance import (
    MAX_WORK,
    Allowance,
    TooAmbiguousError,
    work_limit,
)
from general_parsers.runtime.search.ambiguity import (
    AmbiguityError,
    Phrase,
    ambiguity_at,
    parting_phrases,
    phrase_of,
    show_reading,
)
from general_parsers.runtime.search.forest import Parses
from general_parsers.runtime.search.policy import RuleFacts
from general_parsers.runtime.shaping import locate
from general_parsers.runtime.tokens import Token
from general_parsers.runtime.tracebacks import add_grammar_frames


class Search(Run):
    """A run that looks for derivations. The parsing code fills in `rules` and `evaluate`."""

    __slots__ = (
        *("contexts", "evaluate", "noted", "postlexed", "rules", "scan", "transformer"),
        *("max_work", "allowances", "replaying"),
    )
    rules: tuple[RuleFacts, ...]
    evaluate: Callable[[list[Any], "Search"], Any]
    transformer: Any

    def __init__(self, run: Run) -> None:
        self.read, self.source, self.text, self.input = run.read, run.source, run.text, run.input
        self.follower, self.postlexed = None, False
        self.environment = run.environment
        self.replaying: Any = None
        self.max_work = inf
        self.allowances: dict[str, Allowance] = {}  # for finding readings, and for evaluating them
        # A linked list with the context of each token so far, so that a replay finds the same ones.
        self.contexts: Any = None
        # The tokens themselves, if the lexer has modes or actions and so cannot give them again.
        self.noted: list[tuple[int, Token]] | None = None
        if run.read is not next:
            self.scan, self.read = run.read, self.read_and_note
            if self.environment is not None and run.input.has_actions:
                self.noted = []

    def read_and_note(self, source: Any, context: int) -> Any:
        token = self.scan(source, context)
        if self.noted is None:
            self.contexts = context, self.contexts
        else:
            self.noted.append((token[0], self.input.last(*token, context)))
        return token

    def limited(self, max_work: int | None) -> Self:
        """This run, with a limit on the steps for each token. A new run has none."""
        self.max_work = work_limit(max_work)
        return self

    def can_afford(self, phase: str, steps: int, position: int) -> bool:
        if phase not in self.allowances:
            self.allowances[phase] = Allowance(self.max_work)
        return self.allowances[phase].covers(steps, position)

    def too_ambiguous(self, rule: int | None, position: int) -> Exception:
        """The error for input that is past `max_work` at the token with this number."""
        culprit = "a terminal" if rule is None else f"the rule `{self.rules[rule][2]}`"
        message = (
            f"the input is too ambiguous: {culprit} matches in too many ways; make the grammar "
            f"less ambiguous, or raise max_work, which is {self.max_work}"
        )
        return TooAmbiguousError(*error_at(self.text, self.token_reached(position), message).args)

    def token_reached(self, position: int) -> Token:
        return self.token_at(position)[1]

    def token_at(self, position: int) -> tuple[int, Token]:
        """Errors that are recovered from come in order, so one replay serves them all."""
        if self.replaying is None or position < self.replaying[1]:
            self.replaying = self.replayed(), -1, None
        tokens, last, found = self.replaying
        if position > last:
            found = next(islice(tokens, position - last - 1, None))
        self.replaying = tokens, position, found
        return found[0], self.located(found[1])

    def derivations(self) -> Iterator[list[Any]]:
        """At least one, or else `ParseError`."""
        raise NotImplementedError

    def value(self, steps: list[Any]) -> Any:
        if len(steps) > self.max_depth:
            self.limit_depth(steps)
        try:
            return self.result(self.evaluate(steps, self))
        except Exception as error:
            if self.parser.origins is not None:
                add_grammar_frames(error, self.parser.origins)
            raise

    def arrive(self) -> None:
        """There is no recognizer to keep in step."""

    def result(self, value: Any) -> Any:
        return value if self.environment is None else self.environment.result(self.start, value)

    def only_value(self, first: bool) -> Any:
        return self.value(self.only_derivation(first))

    def only_derivation(self, first: bool) -> list[Any]:
        derivations = self.derivations()
        steps = next(derivations)
        if not first and (other := next(derivations, None)):
            raise self.reported(self.ambiguity(steps, other))
        return steps

    def limit_depth(self, steps: list[Any]) -> None:
        """Hold the derivation to the stack that an LR parser would have for it."""
        depth = position = 0
        for step in steps:
            if type(step) is int:
                depth += 1 - self.rules[step][0]
            elif depth >= self.max_depth and step[0] != END_KIND:
                raise self.too_deep(self.tokens(steps)[position])
            else:
                depth, position = depth + 1, position + 1

    def too_deep(self, found: Token) -> ParseError:
        message = f"the input is nested too deeply: max_depth is {self.max_depth}"
        return error_at(self.text, found, message)

    def replayed(self) -> Iterator[tuple[int, Any]]:
        if self.noted is not None:
            return iter(self.noted)
        contexts, link = [], self.contexts
        while link is not None:
            context, link = link
            contexts.append(context)
        return map(self.parser.reread(self), chain(reversed(contexts), repeat(0)))

    def located(self, token: Any) -> Token:
        return pair_token(*token) if self.text is None else token

    def tokens(self, steps: list[Any]) -> list[Token]:
        """Those of a derivation, with their places."""
        count = sum(type(step) is not int for step in steps)
        return [self.located(token) for _, token in islice(self.replayed(), count)]

    def syntax_error(self, kind: int, found: Token, expected: int) -> ParseError:
        """The error at a token, reported unless the lexer has done that by `YYerror`."""
        error = unexpected(self.parser.language, self.text, found, kind, expected)
        return error if kind == ERROR_KIND else self.reported(error)

    def quoter(self, tokens: list[Token]) -> Callable[[int, int], str]:
        def text_of(start: int, end: int) -> str:
            if self.text is None or start == end:
                return " ".join(tokens[start:end])
            return self.text[tokens[start].start_pos : tokens[end - 1].end_pos]

        return text_of

    def ambiguity(self, steps: list[Any], other: list[Any]) -> Any:
        tokens, theirs = self.tokens(steps), self.tokens(other)

        def tree_of(derivation: list[Any]) -> Phrase:
            kinds = [step if type(step) is int else step[:1] for step in derivation]
            return phrase_of(kinds, lambda rule: self.rules[rule][0], lambda t: t[0] != END_KIND)

        differing = next((pair for pair in zip(tokens, theirs) if pair[0] != pair[1]), ())  # noqa: B905
        if differing:  # the two have been lexed in different contexts
            found = differing[0]
            readings = [f"{token.type}  as  [{escaped(token)}]" for token in differing]
        else:
            phrases = parting_phrases(tree_of(steps), tree_of(other))
            found = tokens[phrases[0].start]
            readings = [
                show_reading(self.rules[p.rule][2], p, self.quoter(tokens)) for p in phrases
            ]
        return ambiguity_at(self.text, found, readings)

    def reported(self, error: ParseError) -> ParseError:
        if self.on_error is not None:
            self.on_error(error)
        return error


class SearchingParser(Opener):
    entry_points: tuple[str, ...] = ("AmbiguityError", "parse", "parse_all", "parse_tokens")
    AmbiguityError = AmbiguityError
    search: type[Search]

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
        return self.open_text(text, start, options).limited(max_work).only_value(first)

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
        return super().parse_tokens(pairs, start, **options).limited(max_work).only_value(first)

    def parse_all(
        self,
        text: str | Iterable[Pair],
        start: str | None = None,
        *,
        max_work: int | None = MAX_WORK,
        **options: Any,
    ) -> Iterator[Any]:
        """The parses of a text or of pairs, each made when it is asked for.

        If there is none, this call raises `ParseError`.
        """
        search = self.open(text, start, options).limited(max_work)
        return Parses(search.derivations(), search.value)

    def open(self, given: Any, start: str | None, options: dict[str, Any]) -> Any:
        if isinstance(given, str | bytes | bytearray):
            return self.open_text(given, start, options)
        return super().parse_tokens(given, start, **options)

    def open_text(self, text: Any, start: str | None, options: dict[str, Any]) -> Any:
        search = super().parse(text, start, **options)
        search.postlexed = options.get("postlex") is not None or self.postlex is not None
        return search

    def finish(
        self,
        run: Run,
        length: int | None,
        start: str | None,
        on_error: ErrorCallback | None,
        max_depth: int,
        transformer: Any,
    ) -> Search:
        """Parse nothing yet: the entry points above decide how far the search goes."""
        search = self.search(run)
        search.transformer = self.transformer if transformer is None else transformer
        search.node, search.locate = self.node_maker(transformer), locate
        search.start = 0 if start is None else self.start_number(start)
        search.parser, search.on_error, search.max_depth = self, on_error, max_depth
        return search
