"""What may come at a cursor: the text up to it is repaired, and the recognizer is asked."""

import re
from typing import NamedTuple

from general_parsers.runtime.follower import CONTEXT
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.language import Language
from general_parsers.runtime.tolerant.lexemes import Lexeme, Lexemes, Place
from general_parsers.runtime.tolerant.repairing import Repairer
from general_parsers.runtime.tolerant.vocabulary import Vocabulary


class Completion(NamedTuple):
    """What may come at a cursor. Terminals go by their names, as in `ParseError.expected`."""

    expected: tuple[str, ...]
    spellings: dict[str, str]  # of those that are literals
    partial: str  # the word that is begun before the cursor, or ""
    replacing: tuple[str, ...]  # those that would take its place; the others would follow it


class CutLexemes:
    """The tokens of `inner` up to a cursor. They end before a word or token that is begun there."""

    def __init__(
        self, inner: Lexemes, text: str, offset: int, newline: int | None, vocabulary: Vocabulary
    ) -> None:
        self.inner, self.text, self.offset, self.newline = inner, text, offset, newline
        self.first, self.repeatable = inner.first, inner.repeatable
        self.vocabulary, self.gives_all = vocabulary, False  # or else no unfinished token
        self.limit = offset  # no token ends after this
        while self.limit and (text[self.limit - 1].isalnum() or text[self.limit - 1] == "_"):
            self.limit -= 1

    def at(self, place: Place, context: int) -> Lexeme:
        lexeme = self.inner.at(place, context)
        if lexeme.end <= self.limit and (self.gives_all or not self.is_unfinished(lexeme)):
            return lexeme
        begun = self.text[lexeme.start : self.offset]
        if begun.isspace() or (lexeme.kind == self.newline and "\n" in begun):
            return lexeme._replace(end=self.offset)
        return Lexeme(END_KIND, None, min(lexeme.start, self.offset), self.offset, place, place)

    def is_unfinished(self, lexeme: Lexeme) -> bool:
        """Whether `lexeme` may begin a token that goes on at the cursor, such as an open string."""
        text, start, offset, vocabulary = self.text, lexeme.start, self.offset, self.vocabulary
        is_invalid = lexeme.kind == INVALID_KIND
        if start < offset and (is_invalid or lexeme.end == offset):
            literals = (
                kind for kind, each in vocabulary.literals.items() if len(each) > offset - start
            )
            if any(may_begin(vocabulary, kind, text[start:offset]) for kind in literals):
                return True
        for whole, cut in vocabulary.beginnings.items() if is_invalid else ():
            found = re.compile(cut).match(text, start, offset)
            if found and found.end() == offset and not re.compile(whole).match(text, start):
                return True
        return False

    def inserting(self, place: Place, kind: int) -> tuple[int, Place]:
        return self.inner.inserting(place, kind)


def completion(repairer: Repairer, cut: CutLexemes, language: Language) -> Completion:
    """Return what may come at the cursor. The word there may be whole, or be several tokens."""
    for _ in repairer.steps(lambda *_: None):
        pass
    if repairer.reached is None:
        return Completion((), {}, "", ())
    stacks, source, vocabulary = repairer.stacks, repairer.source, repairer.stacks.vocabulary
    stack, place = repairer.reached[:2]
    word = cut.text[source.at(place, stack[CONTEXT]).start : cut.offset]
    at_word, cut.limit, cut.gives_all = stacks.expected(stack), cut.offset, True
    partial, replacing, following = "", 0, 0
    while True:
        lexeme = source.at(place, stack[CONTEXT])
        if not (rest := cut.text[lexeme.start : cut.offset]):
            following |= stacks.expected(stack)
            break
        if found := sum(1 << n for n in stacks.insertable(stack) if may_begin(vocabulary, n, rest)):
            partial, replacing = partial or rest, replacing or found
            following |= found
        if lexeme.kind == END_KIND or not (shifted := stacks.shifted(stack, lexeme.kind)):
            break
        stack, place = shifted, lexeme.after
    if not (following or replacing):  # nothing begins so, and anything may take its place
        partial, replacing = word, at_word
    kinds, names = language.kinds_in(following | replacing), language.names
    return Completion(
        tuple(names[kind] for kind in kinds),
        {names[kind]: vocabulary.literals[kind] for kind in kinds if kind in vocabulary.literals},
        partial,
        tuple(names[kind] for kind in language.kinds_in(replacing)),
    )


def may_begin(vocabulary: Vocabulary, kind: int, text: str) -> bool:
    """Whether a longer token of this kind may begin with `text`, for all that is known."""
    if (literal := vocabulary.literals.get(kind)) is not None:
        return len(literal) > len(text) and literal.casefold().startswith(text.casefold())
    return bool(vocabulary.initials.get(kind, 0) >> min(ord(text[0]), 128) & 1)
