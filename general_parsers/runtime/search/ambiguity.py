"""The error for input with more than one parse, and how to find where two parses part."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from general_parsers.runtime.errors import SHOWN_CHARACTERS, ParseError, error_at, escaped
from general_parsers.runtime.search.forest import Step, Steps
from general_parsers.runtime.tokens import Token

AMBIGUOUS = "the input is ambiguous: what starts here has two readings"


class AmbiguityError(ParseError):
    """The input has several parses.

    `found` is the first token of a phrase that can be read in two ways, and `readings` shows them.
    """

    readings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join((super().__str__(), *(f"  {reading}" for reading in self.readings)))


def ambiguity_at(text: str | None, found: Token, readings: Iterable[str]) -> AmbiguityError:
    error = AmbiguityError(*error_at(text, found, AMBIGUOUS).args)
    error.readings = tuple(readings)
    return error


class Phrase(NamedTuple):
    """A node of a derivation, from one position to another."""

    rule: int  # -1 for a token
    start: int
    end: int
    parts: tuple["Phrase", ...]
    token: Step = None


def phrase_of(
    steps: Steps, length: Callable[[int], int], width: Callable[[Step], int], end: int = 0
) -> Phrase:
    """Return a derivation as a tree, given the `length` of each rule and the `width` of each token.

    `end` is where the input before it ends.
    """
    stack: list[Phrase] = []
    for step in steps:
        if type(step) is int:
            base = len(stack) - length(step)
            parts = tuple(stack[base:])
            stack[base:] = [Phrase(step, parts[0].start if parts else end, end, parts)]
        else:
            stack.append(Phrase(-1, end, end + width(step), (), step))
            end += width(step)
    return stack[-1]


def parting_phrases(one: Phrase, other: Phrase) -> tuple[Phrase, Phrase]:
    """Return the first two phrases over the same input that differ in their rule or their cuts."""

    def outline(phrase: Phrase) -> list[object]:
        return [phrase.rule, *((part.end, part.token) for part in phrase.parts)]

    pending = [(one, other)]
    while True:
        one, other = pending.pop()
        if outline(one) != outline(other):
            return one, other
        pending += zip(reversed(one.parts), reversed(other.parts), strict=True)


def quoter(text: str | None, tokens: list[Token]) -> Callable[[int, int], str]:
    """Return a function that gives the input from one of `tokens` up to another."""

    def text_of(start: int, end: int) -> str:
        if text is None or start == end:
            return " ".join(tokens[start:end])
        return text[tokens[start].start_pos : tokens[end - 1].end_pos]

    return text_of


def show_reading(rule: str, phrase: Phrase, text_of: Callable[[int, int], str]) -> str:
    """Return the rule, and the text that each of its symbols stands for."""
    half = SHOWN_CHARACTERS // 2
    texts = (text_of(part.start, part.end) for part in phrase.parts)
    short = (text if len(text) < 3 * half else f"{text[:half]}...{text[-half:]}" for text in texts)
    return escaped(f"{rule}  as  {' '.join(f'[{text}]' for text in short) or 'nothing'}")
