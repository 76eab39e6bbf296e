"""Stand-ins for the names of PLY's own workings: they can be imported, and refuse to be used."""

from typing import Any


def refused(name: str, remedy: str) -> Any:
    """Return a class that cannot be instantiated, since programs may subclass such a name."""

    def refuse(*_: object, **__: object) -> None:
        raise NotImplementedError(f"lrmix.ply does not support PLY's internal `{name}`: {remedy}")

    return type(name, (), {"__new__": refuse, "__doc__": f"Not supported: {remedy}."})
