"""The GLR parser's place in the input. Where stacks lex for themselves, it has several."""

from collections.abc import Callable, Iterator
from copy import copy
from itertools import chain, islice, repeat, tee
from typing import Any

from general_parsers.runtime.errors import ParseError, unexpected
from general_parsers.runtime.input.pairs import windows
from general_parsers.runtime.input.reading import foreign_token
from general_parsers.runtime.input.scanning import END_CODE, END_KIND, INVALID_KIND
from general_parsers.runtime.run import Run
from general_parsers.runtime.search.deferring import Search
from general_parsers.runtime.search.policy import GlrStack, Policy
from general_parsers.runtime.tokens import UNMATCHED, Lines, Token, make_token

SEVERAL = 1  # the kind of what the dynamic lexer gives if it finds no token, or more than one


class Lattice(Search):
    """Tokens come in one of three ways.

    Mostly all stacks share them, and an offset counts tokens. If the run `rewinds`, it counts
    characters and a token's third item is its end: either each stack asks the contextual lexer, or
    the run `scans` with the dynamic lexer.
    """

    __slots__ = (
        *("policy", "offset", "reach", "recent", "rewinds", "histories"),
        *("scans", "codes", "regexes", "make_token", "prunes", "pruned", "gaps_overlap", "offered"),
    )
    text: Any
    policy: Policy
    reach: int  # the last offset at which a stack has looked for a token
    # The stacks that may have got that far, each with its own reach and with `contexts`.
    recent: list[tuple[int, list[Any], Any]]
    regexes: Any
    make_token: Callable[[Any], Any]

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.offset, self.scans, self.rewinds = 0, False, False
        # The dynamic lexer drops tokens that the next character cannot follow. How far they got:
        self.prunes, self.pruned = True, -1
        # In this split: whether a token has ended within ignored text, and the tokens by offset.
        self.gaps_overlap = False
        self.offered: dict[int, list[Any]] = {}

    def lex_by_need(self, regexes: Any, names: tuple[str, ...]) -> None:
        """Use the dynamic lexer, whose patterns have these `names`."""
        if self.text is None:
            return
        if self.postlexed:
            raise ValueError(
                "a postlexer needs lexer='basic': the dynamic lexer has no token stream"
            )
        self.scans = self.rewinds = True
        self.regexes, self.codes = regexes, self.character_codes() + bytes([END_CODE, END_CODE])
        self.make_token = self.token_maker()

    def character_codes(self) -> bytes:
        return bytes(self.text.encode("ascii", "replace"))

    def token_maker(self) -> Callable[[Any], Any]:
        parser, text = self.parser, self.text
        names, lines = parser.language.names, Lines(text)

        def plain(span: Any) -> Token:
            token = Token(text[span[1] : span[2]])
            token.type, token._lines = names[span[0]], lines
            _, token.start_pos, token.end_pos, _ = span
            return token

        def converted(span: Any) -> Any:
            token = foreign_token(parser.token_class, plain(span)) if foreign else plain(span)
            return callbacks[span[0]](token) if span[0] in callbacks else token

        callbacks = {} if self.transformer is None else parser.lexer.callbacks(self.transformer)
        foreign = parser.token_class is not None
        return converted if callbacks or foreign else plain

    def open_input(self) -> None:
        k = self.parser.language.k
        if self.scans:
            return
        if self.read is not next and not self.policy.contexts_after:
            if self.noted is None:
                self.read = self.scan  # every context is 0, so there is none to note
        elif self.read is not next and not self.postlexed and self.noted is None:
            self.read, self.rewinds = self.read_rewindably, True
            self.histories: dict[int, Any] = {}  # `contexts`, as it was at each offset
        if k > 1:
            self.source = windows(self.read, self.source, k, self.environment)
            self.read = next

    def read_rewindably(self, source: Any, context: int) -> Any:
        kind, value = self.read_and_note(source, context)
        return kind, value, source.end, self.contexts

    def share_tokens(self, kind: int) -> None:
        """From the token after this `kind` on, read so that all stacks, and a `tee`, can share."""
        if self.read is not next:
            contexts = self.policy.contexts_after
            self.read, self.source = next, read_after(self.read, self.source, kind, contexts)

    def place(self, token: Any) -> Any:
        """What `go_back` needs to come back to where `token` has just been read."""
        if self.rewinds:
            return self.source.start, self.source.end, self.contexts
        self.share_tokens(token[0])
        self.source = tee(self.source, 1)[0]
        return copy(self.source)

    def go_back(self, place: Any) -> None:
        if self.rewinds:
            self.source.start, self.source.end, self.contexts = place
        else:
            self.source = place

    def first_tokens(self, stack: GlrStack, token: Any, shifted: GlrStack) -> list[Any]:
        """Those that the lookahead stands for at the start of a split."""
        tokens, self.gaps_overlap = [token], False
        if self.scans:
            tokens, self.reach = token[1:] if token[0] == SEVERAL else (tokens, token[1])
            self.offered = {tokens[0][3]: tokens} if tokens else {}
        elif self.rewinds:
            self.reach, self.histories = self.source.start, {token[2]: token[3]}
        else:
            self.reach = self.offset = stack[1]
            if self.policy.contexts_after:  # a postlexer cannot go back
                self.share_tokens(token[0])
        self.recent = [(self.reach, [shifted], self.contexts)]
        return tokens

    def note_reach(self, heads: list[Any], offset: int, reach: int) -> None:
        self.offset = offset
        if self.reach < offset:
            self.recent = [(reach, heads, self.contexts)]
        else:
            self.gaps_overlap = True
            self.recent = [each for each in self.recent if each[0] >= offset]
            self.recent.append((reach, heads, self.contexts))
        if reach > self.reach:
            self.reach = reach

    def lookaheads(self, heads: list[Any], offset: int, contexts: tuple[int, ...]) -> list[Any]:
        """Groups of `heads`, each with the token that it sees next."""
        if not self.rewinds:
            self.offset = self.reach = offset
            self.recent = [(offset, heads, None)]
            return [(heads, [self.read(self.source, 0)])]
        groups: dict[tuple[int, int, int], tuple[list[Any], list[Any]]] = {}
        for context in dict.fromkeys(contexts[head[0]] for head in heads):
            self.go_on_at(offset)
            token = self.read(self.source, context)
            self.histories[token[2]] = token[3]
            asking = [head for head in heads if contexts[head[0]] == context]
            self.note_reach(asking, offset, self.source.start)
            key = token[0], self.source.start, token[2]
            groups.setdefault(key, ([], [token]))[0].extend(asking)
        return list(groups.values())

    def go_on_at(self, offset: int) -> None:
        self.offset = offset
        if self.rewinds and not self.scans:
            self.source.start = self.source.end = offset
            self.contexts = self.histories[offset]

    def farthest_heads(self) -> list[Any]:
        return [head for reach, heads, _ in self.recent if reach == self.reach for head in heads]

    def failure(self, expected: int) -> ParseError:
        """The error at the farthest place that any stack has got to."""
        kind, found = self.farthest_token()
        return unexpected(self.parser.language, self.text, found, kind, expected)

    def farthest_token(self) -> tuple[int, Token]:
        if self.scans:
            kind = END_KIND if self.reach == len(self.codes) - 2 else INVALID_KIND
            return kind, self.span_token((kind, self.reach, self.reach + 1))
        if not self.rewinds:
            return self.token_at(self.reach)
        link = self.contexts = next(each[2] for each in self.recent if each[0] == self.reach)
        position = 0
        while (link := link[1]) is not None:
            position += 1
        return self.token_at(position)

    def token_reached(self, position: int) -> Token:
        """Where stacks lex for themselves, tokens have no numbers."""
        return (self.farthest_token() if self.rewinds else self.token_at(position))[1]

    def span_token(self, span: Any) -> Token:
        text, names = self.text, self.parser.language.names
        name = UNMATCHED if span[0] == INVALID_KIND else names[span[0]]
        return make_token(
            name, text[span[1] : span[2]], span[1], min(span[2], len(text)), Lines(text)
        )

    def tokens(self, steps: list[Any]) -> list[Token]:
        if not self.rewinds:
            return super().tokens(steps)
        own = [step for step in steps if type(step) is not int]
        if self.scans:
            return [self.span_token(span) for span in own]
        contexts = chain((token[3][0] for token in own), repeat(0))
        return [token for _, token in islice(map(self.parser.reread(self), contexts), len(own))]


def read_after(
    read: Callable[[Any, int], Any], source: Any, kind: int, contexts: tuple[int, ...]
) -> Iterator[Any]:
    """Tokens that serve every state: the kind of each gives the context for the next."""
    while True:
        token = read(source, contexts[kind] if contexts else 0)
        kind = token[0]
        yield token
