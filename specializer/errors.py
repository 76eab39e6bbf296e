"""Places in a subject program, and what the specializer says about them."""

from typing import NamedTuple


class Span(NamedTuple):
    """A stretch of source. Columns count UTF-8 bytes from 0, as in `ast`."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column + 1}"


class SpecializationError(Exception):
    """The program cannot be specialized; the message says where and why."""

    def __init__(self, message: str, span: Span | None = None) -> None:
        super().__init__(message if span is None else f"{span}: {message}")
        self.span = span


class NonTermination(SpecializationError):
    """Specialization was stopped because it would not end."""


class SpecializationWarning(UserWarning):
    """The residual program is right, but something in it has been left unspecialized."""
