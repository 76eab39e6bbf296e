"""The user's code for single tokens: `lexer_callbacks`, and a transformer's methods for terminals.

Each result is noted, so that the code need not run again when a syntax error is explained.
"""

import re
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import lark

from general_parsers.runtime.input.scanning import INVALID_KIND, Scan

Hook = Callable[[Any], Any]

# What the user's code has returned in the parse that is being explained.
recorded: ContextVar[Iterator[Any] | None] = ContextVar("recorded", default=None)


def replayed(hook: Callable[..., Any], *arguments: Any) -> Any:
    for result in recorded.get() or ():
        return result
    return hook(*arguments)


def calling_back(scan: Scan, lexer: Any, hooks: dict[int, tuple[Hook, bool]], results: Any) -> Scan:
    """`scan`, with lexer callbacks. A hook comes with whether its terminal is ignored."""
    names, kinds = lexer.names, lexer.kinds

    def read(cursor: Any, context: int) -> tuple[int, Any]:
        lexeme = scan(cursor, context)
        while lexeme[0] in hooks:
            kind, token = lexeme
            if type(token) is not lark.Token:
                token = cursor.lines.token(names[kind], cursor.start, cursor.end)
            hook, is_ignored = hooks[kind]
            results.append(token := hook(token))
            if not is_ignored:
                return kinds.get(checked(token).type, INVALID_KIND), token
            lexeme = scan(cursor, context)
        return lexeme

    return read


def checked(token: Any) -> Any:
    if not isinstance(token, lark.Token):
        raise lark.LexError(f"Callbacks must return a token (returned {token!r})")
    return token


def callbacks_go_by_type(conf: Any) -> bool:
    """Whether Lark calls each callback for just the tokens of its type.

    That is in doubt where a regex also matches a literal. Lark then calls back for the regex, not
    for the literal; and only if the token's type is that of the last callback.
    """
    *_, last = conf.callbacks
    literals = [each for each in conf.terminals if each.pattern.type == "str"]
    for terminal in conf.terminals:
        if terminal.pattern.type == "re":
            is_safe = terminal.name not in conf.callbacks or (
                terminal.name == last and last not in conf.ignore
            )
            for literal in literals:
                if literal.priority == terminal.priority and (
                    not is_safe or literal.name in conf.callbacks
                ):
                    source, text = terminal.pattern.to_regexp(), literal.pattern.value
                    if (found := re.match(source, text, conf.g_regex_flags)) and found[0] == text:
                        return False
    return True


def calling_methods(scan: Scan, lexer: Any, methods: dict[int, Hook], results: list[Any]) -> Scan:
    """`scan`, with the transformer's methods for terminals.

    Lark calls one when it shifts the token, which is when the parser asks for the next. By then the
    parser has taken the value; so that is a list, and the result is put into it.
    """
    box: list[Any] = []
    method = None

    def read(source: Any, context: int) -> tuple[int, Any]:
        nonlocal box, method
        if method is not None:
            box[0] = result = method(box[0])
            results.append(result)
        lexeme = scan(source, context)
        if (method := methods.get(lexeme[0])) is None:
            return lexeme
        kind, token = lexeme
        if token is None:
            token = source.lines.token(lexer.names[kind], source.start, source.end)
        box = [token]
        return kind, box

    return read
