"""The general lexer's upper half: it picks the patterns by the mode, and runs token actions.

To `scan`, a mode is only more contexts, and a pattern with an action is one more kind of token.
So a grammar without either has no use for this file, and any scanner can stand below it.
"""

from collections.abc import Callable
from typing import Any

from general_parsers.lexing.lexicon import Lexicon
from general_parsers.runtime.input.scanning import Cursor
from general_parsers.runtime.parts.environment import SKIP_KIND, Environment
from general_parsers.runtime.parts.including import IncludingEnvironment
from general_parsers.theory.grammar import END, INVALID, TokenAction
from specializer.annotations import generalize, lookup, paste


def prepare(
    lexicon: Lexicon, arguments: dict[str, Any], on_error: Callable[[Any], object] | None
) -> Environment:
    """The environment of a new parse."""
    plan = lexicon.environment
    assert plan is not None

    def read(environment: Environment, cursor: Cursor, context: int) -> tuple[int, Any]:
        return next_token(lexicon, environment, cursor, context)

    made = (IncludingEnvironment if lexicon.includes else Environment)(
        arguments, on_error, plan.parameters, plan.modes, plan.kinds, plan.located, plan.starts
    )
    if plan.wraps_scan:
        made.next_token = generalize(read)
    for snippet in plan.initial_actions:
        paste(snippet, (made,))
    return made


def next_token(lexicon: Lexicon, environment: Any, cursor: Cursor, context: int) -> tuple[int, Any]:
    while not environment.ended:
        if lexicon.includes and not environment.follow_buffers():
            break
        token = match(lexicon, environment, cursor, context)
        if END < token[0] < len(lexicon.names) - len(lexicon.actions):
            return token
        action = lookup(token[0], lexicon.actions, None)
        if action is not None:
            token = act(lexicon, action, environment, cursor)
        elif (lexicon.end_actions or lexicon.includes) and token[0] == END:
            token = act_at_end(lexicon, environment, cursor)
        token = generalize(token)
        if token[0] != SKIP_KIND:
            environment.ended = token[0] == END
            return token
    return END, None


def act_at_end(lexicon: Lexicon, environment: Any, cursor: Cursor) -> tuple[int, Any]:
    """Run `<<EOF>>` actions until one gives a token. One that changes no mode ends the text."""
    for mode in environment.closing_modes():
        action = lookup(mode, lexicon.end_actions, None)
        if action is None:
            break
        token = act(lexicon, action, environment, cursor)
        if token[0] != SKIP_KIND or (lexicon.includes and environment.has_moved()):
            return token
    return (SKIP_KIND if lexicon.includes and environment.leaves_text() else END), None


def match(
    lexicon: Lexicon, environment: Environment, cursor: Cursor, context: int
) -> tuple[int, Any]:
    contexts = lexicon.mode_contexts[environment.mode]
    token: tuple[int, Any] = environment.scan(cursor, contexts[context])
    if lexicon.is_contextual and token[0] == INVALID:
        # The parser will refuse what it does not expect, but recovery must see whole tokens.
        cursor.end = cursor.start
        token = environment.scan(cursor, contexts[0])
    return token


def act(
    lexicon: Lexicon, action: TokenAction, environment: Environment, cursor: Cursor
) -> tuple[int, Any]:
    token: tuple[int, Any] = paste(action.snippet, (cursor, environment))
    if not lexicon.plain and token[0] > INVALID:
        return token[0], cursor.token(lexicon.names[token[0]])
    return token
