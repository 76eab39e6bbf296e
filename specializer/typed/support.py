"""The trampoline of annotated code. The back end copies what follows the imports."""

from collections.abc import Callable
from typing import Generic, TypeAlias, TypeVar

Answer = TypeVar("Answer")


class Done(Generic[Answer]):
    __slots__ = ("answer",)

    def __init__(self, answer: Answer) -> None:
        self.answer = answer


Step: TypeAlias = "Callable[[], Step[Answer]] | Done[Answer]"


def drive(step: "Step[Answer]") -> Answer:
    """Run tail calls in a loop."""
    while not isinstance(step, Done):
        step = step()
    return step.answer
