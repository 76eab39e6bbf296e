"""What `parse_tolerant` gives: errors with their repairs, and a tree in which those are marked."""

from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from general_parsers.runtime.errors import SHOWN_CHARACTERS, SHOWN_TERMINALS, ParseError
from general_parsers.runtime.language import Language
from general_parsers.runtime.tokens import BAD_DEDENT, UNMATCHED, Token
from general_parsers.runtime.tolerant.repairing import INSERT
from general_parsers.runtime.tree import is_node


class InsertedToken(Token):
    """A token that a repair has inserted. It takes no room, and its text is a stand-in."""

    __slots__ = ()
    inserted = True

    def __repr__(self) -> str:
        return f"Inserted{super().__repr__()}"

    def __reduce__(self) -> tuple[Any, ...]:
        _, arguments, *state = super().__reduce__()
        return inserted_token, arguments, *state


def inserted_token(name: str, text: str, start: int, end: int, lines: Any) -> InsertedToken:
    token = InsertedToken(text)
    token.type, token.start_pos, token.end_pos, token._lines = name, start, end, lines
    return token


class TokenEdit(NamedTuple):
    """One part of a repair."""

    action: str  # "insert" or "delete"
    token: Token


class Repair(str):
    """A repair in words, such as "insert ')'", with its `edits` in the order of the text."""

    edits: tuple[TokenEdit, ...]


class RepairedError(ParseError):
    """An error of `parse_tolerant`. The first of its `repairs` is the one that was made."""

    repairs: tuple[Repair, ...] = ()


def as_repaired(error: ParseError) -> RepairedError:
    """Return `error` with the attribute `repairs`. Both have the very same `args`."""
    if isinstance(error, RepairedError):
        return error
    repaired = RepairedError(error.message, error.found, error.expected, error.excerpt)
    repaired.args = error.args
    return repaired


class TolerantResult(NamedTuple):
    """The value of the repaired text, and all errors in their order."""

    value: Any
    errors: list[RepairedError]


def repair_of(edits: list[TokenEdit], language: Language, is_earlier: bool) -> Repair:
    """Return `edits` in words. They name their place if it `is_earlier` than the error."""

    def shown(edit: TokenEdit) -> str:
        token = edit.token
        if token.type == BAD_DEDENT:
            return "this indentation"
        if edit.action == INSERT or not (token.strip() or token.type == UNMATCHED):
            return language.spelling(language.codes.get(token.type, 0))
        return repr(token[:SHOWN_CHARACTERS]) + "..." * (len(token) > SHOWN_CHARACTERS)

    words = ", ".join(f"{edit.action} {shown(edit)}" for edit in edits[:SHOWN_TERMINALS])
    if len(edits) > SHOWN_TERMINALS:
        words += f" and {len(edits) - SHOWN_TERMINALS} more"
    if is_earlier:
        words += f" at {edits[0].token.line}:{edits[0].token.column}"
    repair = Repair(words)
    repair.edits = tuple(edits)
    return repair


def mark_edits(tree: Any, edits: Iterable[TokenEdit]) -> None:
    """Note each edit in the `meta` of the lowest node that has tokens on both sides of it."""

    def mark(node: Any, edit: TokenEdit) -> None:
        name = "inserted" if edit.action == INSERT else "skipped"
        if not hasattr(node.meta, name):
            setattr(node.meta, name, [])
        getattr(node.meta, name).append(edit.token)

    waiting = deque(edits)
    path, shared = [(tree, iter(tree.children))], 0  # the path's last node that has the last token
    while path and waiting:
        for child in path[-1][1]:
            if is_node(child):
                path.append((child, iter(child.children)))
                break
            if (start := getattr(child, "start_pos", None)) is not None:
                while waiting and waiting[0].token.start_pos <= start:
                    mark(path[shared][0], waiting.popleft())
                shared = len(path) - 1
        else:
            path.pop()
            shared = min(shared, len(path) - 1)
    for edit in waiting:
        mark(tree, edit)
