"""The tokens of a search. It keeps few of them, and finds one again when an error needs it."""

from collections.abc import Iterable, Iterator
from copy import copy
from itertools import chain, islice, repeat

from general_parsers.runtime.input.pairs import Pair, PairStream, pair_token
from general_parsers.runtime.input.reading import Reading
from general_parsers.runtime.input.scanning import Read, Source
from general_parsers.runtime.language import Language
from general_parsers.runtime.run import Lookahead, RunInput
from general_parsers.runtime.tokens import Token

Contexts = tuple[int, "Contexts"] | None  # a linked list, the latest first
Found = tuple[int, Token]  # a token's kind, and the token with its place
Replayed = tuple[int, Token | tuple[int, Pair, bool]]  # for a pair, what `pair_token` needs


class TokenLog:
    """Gives the parser its tokens by `read(source, context)`, and can give them again by number."""

    __slots__ = (
        *("read", "source", "text", "given", "language", "pairs"),
        *("is_postlexed", "scan", "contexts", "noted", "replaying"),
    )
    read: Read
    source: Source
    scan: Read  # `read`, but it notes nothing

    def __init__(self, given: RunInput, language: Language, pairs: Iterable[Pair] = ()) -> None:
        """Read `given`. If that is no text, a copy of `pairs` must give it again."""
        self.read, self.source, self.text = given.read, given.source, given.text
        self.given, self.language, self.pairs = given, language, pairs
        self.is_postlexed = False
        self.contexts: Contexts = None  # of each token so far, so that a replay finds the same ones
        # The tokens themselves, if the lexer has modes or actions and so cannot give them again.
        self.noted: list[Found] | None = None
        self.replaying: tuple[Iterator[Replayed], int, Replayed] | None = None
        if isinstance(given, Reading) and given.read is not next:
            self.is_postlexed = given.log is not None or given.indenter is not None
            self.scan, self.read = given.read, self.read_and_note
            if given.environment is not None and given.has_actions:
                self.noted = []

    def read_and_note(self, source: Source, context: int) -> Lookahead:
        token: Lookahead = self.scan(source, context)
        if self.noted is None:
            self.contexts = context, self.contexts
        elif isinstance(self.given, Reading):
            self.noted.append((token[0], self.given.last(token[0], token[1], context)))
        return token

    def unread(self, context: int) -> bool:
        """Take the last token back, if it can be and was read in another context. Say if it was."""
        if self.contexts is None or self.is_postlexed or context == self.contexts[0]:
            return False
        self.source.end, self.contexts = self.source.start, self.contexts[1]
        return True

    def at(self, position: int) -> Found:
        """Return the token with this number. Errors come in order, so one replay serves all."""
        if self.replaying is None or position < self.replaying[1]:
            tokens = self.replayed()
            self.replaying = tokens, 0, next(tokens)
        tokens, last, found = self.replaying
        if position > last:
            found = next(islice(tokens, position - last - 1, None))
        self.replaying = tokens, position, found
        return found[0], self.placed(found)

    def reached(self, position: int) -> Token:
        """Return the token at which a search has stopped, after about so many."""
        return self.at(position)[1]

    def of(self, leaves: list[Lookahead]) -> list[Token]:
        """Return the tokens of a whole derivation, with their places."""
        return [*map(self.placed, islice(self.replayed(), len(leaves)))]

    def replayed(self) -> Iterator[Replayed]:
        if self.noted is not None:
            return iter(self.noted)
        contexts, link = [], self.contexts
        while link is not None:
            context, link = link
            contexts.append(context)
        return self.read_in(reversed(contexts))

    def read_in(self, contexts: Iterable[int]) -> Iterator[Replayed]:
        """Return the input from its start, as the lexer finds it in these contexts."""
        if isinstance(self.given, Reading):
            return map(self.given.replay(), chain(contexts, repeat(0)))
        stream = PairStream(copy(self.pairs), self.language, None)
        return ((kind, tuple(stream.latest)) for kind, _ in stream.source)

    def placed(self, replayed: Replayed) -> Token:
        kind, token = replayed
        return pair_token(self.language, kind, *token) if isinstance(token, tuple) else token
