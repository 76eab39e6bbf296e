"""Broken texts for `parse_tolerant`: valid ones with a token edited at random, and noise."""

from random import Random
from types import ModuleType
from typing import Any

from general_parsers.runtime.tolerant.entry import RepairedText

Span = tuple[int, int]


def token_spans(module: ModuleType, text: str, start: int = 0) -> list[Span]:
    """Return where the tokens of a valid text stand. `module` must be tolerant."""

    def refuse(error: Exception) -> None:
        raise error

    parser: Any = module.parse.__self__
    layout = parser.layout_for(text, None)
    given = RepairedText(parser, text, parser.prepare({}, None), layout, start, refuse)
    return sorted({(lexeme.start, lexeme.end) for _, lexeme in given.steps if lexeme.kind})


def damaged(text: str, spans: list[Span], chance: Random, edits: int = 1) -> str:
    """Return `text` with tokens dropped, doubled or replaced by others. It may still be valid."""
    result = text
    for start, end in sorted(chance.sample(spans, min(edits, len(spans))), reverse=True):
        token, other = text[start:end], text[slice(*chance.choice(spans))]
        result = result[:start] + chance.choice(["", f"{token} {token}", other]) + result[end:]
    return result


def noise(text: str, spans: list[Span], chance: Random, length: int) -> str:
    """Return so many characters: tokens of `text` in no order, with stray characters among them."""
    pieces = [text[start:end][:40] + " " for start, end in spans]
    pieces += chance.choices([*map(chr, range(128)), "é", "\n"], k=len(pieces) // 3 + 1)
    return "".join(chance.choices(pieces, k=length))[:length]
