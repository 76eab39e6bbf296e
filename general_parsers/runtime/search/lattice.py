"""The GLR parser's place in the input. Where stacks lex for themselves, it has several."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from itertools import islice, tee
from typing import Any, Protocol

from general_parsers.runtime.input.pairs import Pair
from general_parsers.runtime.input.reading import Callbacks
from general_parsers.runtime.input.scanning import END_CODES, END_KIND, INVALID_KIND, Read, Source
from general_parsers.runtime.language import Language
from general_parsers.runtime.parts.lookahead import windows
from general_parsers.runtime.run import Lookahead, RunInput
from general_parsers.runtime.search.policy import GlrStack, GraphNode
from general_parsers.runtime.search.token_log import Contexts, Found, TokenLog
from general_parsers.runtime.tokens import (
    UNMATCHED,
    Lines,
    Token,
    TokenClass,
    foreign_token,
    make_token,
)

SEVERAL = 1  # the kind of what the dynamic lexer gives if it finds no token, or more than one

Place = tuple[int, int, Contexts] | Iterator[Lookahead]  # in a text, or in the shared tokens
Group = tuple[list[GraphNode], list[Lookahead]]  # some tops, and the tokens that they see next


class Matching(Protocol):
    """One of the dynamic lexer's regexes."""

    @property
    def match(self) -> Callable[[str, int], Any]: ...


class Lattice(TokenLog):
    """The tokens of the GLR parser, which come in one of three ways.

    Mostly all stacks share them, and an offset counts tokens. If the lattice `rewinds`, it counts
    characters and a token's third item is its end: either each stack asks the contextual lexer, or
    the lattice `scans` with the dynamic lexer.
    """

    __slots__ = (
        *("offset", "reach", "recent", "rewinds", "histories", "contexts_after"),
        *("scans", "codes", "regexes", "make_token", "prunes", "pruned", "gaps_overlap", "offered"),
        *("callbacks", "token_class"),
    )
    text: str  # None for pairs, and then it does not rewind
    reach: int  # the last offset at which a stack has looked for a token
    # The stacks that may have got that far, each with its own reach and with `contexts`.
    recent: list[tuple[int, list[GraphNode], Contexts]]
    histories: dict[int, Contexts]  # `contexts`, as it was at each offset
    contexts_after: tuple[int, ...]  # as in `Policy`
    regexes: Sequence[Matching]
    make_token: Callable[[Lookahead], Any]  # the value of a token of the dynamic lexer

    def __init__(self, given: RunInput, language: Language, pairs: Iterable[Pair] = ()) -> None:
        super().__init__(given, language, pairs)
        self.offset, self.scans, self.rewinds = 0, False, False
        # The dynamic lexer drops tokens that the next character cannot follow. How far they got:
        self.prunes, self.pruned = True, -1
        # In this split: whether a token has ended within ignored text, and the tokens by offset.
        self.gaps_overlap = False
        self.offered: dict[int, list[Lookahead]] = {}
        # What becomes of the dynamic lexer's tokens.
        self.callbacks: Callbacks | None = None
        self.token_class: TokenClass | None = None

    def lex_by_need(self, regexes: Sequence[Matching], names: tuple[str, ...]) -> None:
        """Use the dynamic lexer, whose patterns have these `names`."""
        if self.given.text is None:
            return
        if self.is_postlexed:
            raise ValueError(
                "a postlexer needs lexer='basic': the dynamic lexer has no token stream"
            )
        self.scans = self.rewinds = True
        self.regexes, self.codes = regexes, self.character_codes() + END_CODES
        self.make_token = self.token_maker()

    def character_codes(self) -> bytes:
        return self.text.encode("ascii", "replace")

    def token_maker(self) -> Callable[[Lookahead], Any]:
        text, callbacks, token_class = self.text, self.callbacks or {}, self.token_class
        names, lines = self.language.names, Lines(text)

        def plain(span: Lookahead) -> Token:
            token = Token(text[span[1] : span[2]])
            token.type, token._lines = names[span[0]], lines
            _, token.start_pos, token.end_pos, _ = span
            return token

        def converted(span: Lookahead) -> Any:
            token = foreign_token(token_class, plain(span)) if token_class else plain(span)
            return callbacks[span[0]](token) if span[0] in callbacks else token

        return converted if callbacks or token_class else plain

    def open(self, contexts_after: tuple[int, ...]) -> None:
        """Settle how tokens are read, unless the dynamic lexer reads them."""
        self.contexts_after = contexts_after
        if self.scans:
            return
        if self.read is not next and self.noted is None:
            if not contexts_after:
                self.read = self.scan  # every context is 0, so there is none to note
            elif not self.is_postlexed:
                self.read, self.rewinds, self.histories = self.read_rewindably, True, {}
        if self.language.k > 1:
            self.source = windows(self.read, self.source, self.language.k, self.given.environment)
            self.read = next

    def read_rewindably(self, source: Source, context: int) -> Lookahead:
        kind, value = self.read_and_note(source, context)
        return kind, value, source.end, self.contexts

    def share_tokens(self, kind: int) -> None:
        """From the token after this `kind` on, read so that all stacks, and a `tee`, can share."""
        if self.read is not next:
            self.source = read_after(self.read, self.source, kind, self.contexts_after)
            self.read = next

    def place(self, token: Lookahead) -> Place:
        """Return what `go_back` needs to come back to where `token` has just been read."""
        if self.rewinds:
            return self.source.start, self.source.end, self.contexts
        self.share_tokens(token[0])
        self.source = shared = tee(self.source, 1)[0]
        return copy(shared)

    def go_back(self, place: Place) -> None:
        if isinstance(place, tuple):
            self.source.start, self.source.end, self.contexts = place
        else:
            self.source = place

    def first_tokens(self, stack: GlrStack, token: Lookahead, shifted: GlrStack) -> list[Lookahead]:
        """Start a split. Return the tokens that the lookahead stands for."""
        tokens, self.gaps_overlap = [token], False
        if self.scans:
            tokens, self.reach = token[1:] if token[0] == SEVERAL else (tokens, token[1])
            self.offered = {tokens[0][3]: tokens} if tokens else {}
        elif self.rewinds:
            self.reach, self.histories = self.source.start, {token[2]: token[3]}
        else:
            self.reach = self.offset = stack[1]
            if self.contexts_after:  # a postlexer cannot go back
                self.share_tokens(token[0])
        self.recent = [(self.reach, [shifted], self.contexts)]
        return tokens

    def note_reach(self, heads: list[GraphNode], offset: int, reach: int) -> None:
        """Note that `heads`, which stand at `offset`, have looked for a token up to `reach`."""
        self.offset = offset
        if self.reach < offset:
            self.recent = [(reach, heads, self.contexts)]
        else:
            self.gaps_overlap = True
            self.recent = [each for each in self.recent if each[0] >= offset]
            self.recent.append((reach, heads, self.contexts))
        if reach > self.reach:
            self.reach = reach

    def lookaheads(
        self, heads: list[GraphNode], offset: int, contexts: tuple[int, ...]
    ) -> list[Group]:
        """Return `heads` in groups, each with the token that it sees next."""
        if not self.rewinds:
            self.offset = self.reach = offset
            self.recent = [(offset, heads, None)]
            return [(heads, [self.read(self.source, 0)])]
        groups: dict[tuple[int, int, int], Group] = {}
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

    def farthest_heads(self) -> list[GraphNode]:
        return [head for reach, heads, _ in self.recent if reach == self.reach for head in heads]

    def farthest(self) -> Found:
        """Return the token at the farthest place that any stack has got to."""
        if self.scans:
            kind = END_KIND if self.reach == len(self.text) else INVALID_KIND
            return kind, self.span_token((kind, self.reach, self.reach + 1))
        if not self.rewinds:
            return self.at(self.reach)
        link = self.contexts = next(each[2] for each in self.recent if each[0] == self.reach)
        position = 0
        while link and (link := link[1]):
            position += 1
        return self.at(position)

    def reached(self, position: int) -> Token:
        # Where stacks lex for themselves, tokens have no numbers.
        return (self.farthest() if self.rewinds else self.at(position))[1]

    def span_token(self, span: Lookahead) -> Token:
        """Return a token of the dynamic lexer as a `Token`."""
        kind, start, end = span[:3]
        name, text = UNMATCHED if kind == INVALID_KIND else self.language.names[kind], self.text
        return make_token(name, text[start:end], start, min(end, len(text)), Lines(text))

    def of(self, leaves: list[Lookahead]) -> list[Token]:
        if not self.rewinds:
            return super().of(leaves)
        if self.scans:
            return [*map(self.span_token, leaves)]
        replayed = self.read_in(leaf[3][0] for leaf in leaves)
        return [*map(self.placed, islice(replayed, len(leaves)))]


def read_after(
    read: Read, source: Source, kind: int, contexts: tuple[int, ...]
) -> Iterator[Lookahead]:
    """Yield tokens that serve every state: the kind of each gives the context for the next."""
    while True:
        token = read(source, contexts[kind] if contexts else 0)
        kind = token[0]
        yield token
