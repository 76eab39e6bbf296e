"""The loggers that stand in where the user gives none."""

from typing import Any


class PlyLogger:
    """Writes each message to the file `f`."""

    def __init__(self, f: Any) -> None:
        self.f = f

    def debug(self, msg: str, *args: object, **kwargs: object) -> None:
        self.f.write(f"{msg % args}\n")

    def warning(self, msg: str, *args: object, **kwargs: object) -> None:
        self.f.write(f"WARNING: {msg % args}\n")

    def error(self, msg: str, *args: object, **kwargs: object) -> None:
        self.f.write(f"ERROR: {msg % args}\n")

    info = critical = debug


class NullLogger:
    """Takes any call, and does nothing."""

    def __getattr__(self, name: str) -> "NullLogger":
        return self

    def __call__(self, *args: object, **kwargs: object) -> "NullLogger":
        return self
