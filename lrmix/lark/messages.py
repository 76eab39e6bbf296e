"""What Lark logs about a grammar, kept with the rules so that a warm start can say it too."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import lark

# A record's level, file, line, text and function.
Message = tuple[int, str, int, str, str]

_noted: ContextVar[list[Message] | None] = ContextVar("noted", default=None)


def _note(record: logging.LogRecord) -> bool:
    if (noted := _noted.get()) is not None:
        place = record.pathname, record.lineno
        noted.append((record.levelno, *place, record.getMessage(), record.funcName))
    return True


@contextmanager
def noting(messages: list[Message]) -> Iterator[None]:
    """Add to `messages` what this thread has Lark log meanwhile, whatever other filters say."""
    if _note not in lark.logger.filters:
        lark.logger.filters = [_note, *lark.logger.filters]
    outer = _noted.set(messages)
    try:
        yield
    finally:
        _noted.reset(outer)


def repeat(messages: list[Message]) -> None:
    logger = lark.logger
    for level, file, line, text, function in messages:
        logger.handle(logger.makeRecord(logger.name, level, file, line, text, (), None, function))
