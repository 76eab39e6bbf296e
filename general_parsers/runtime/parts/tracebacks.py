"""Leads the traceback of an exception in an action to the grammar's file and line."""

import os
from collections.abc import Callable
from types import FrameType, TracebackType
from typing import Any

ACTION_FRAME = "<grammar action>"

# Gives the place in the grammar from which a frame's line was made, if any.
Origins = Callable[[FrameType, int], tuple[str, int] | None]


class ActionLines:
    """The `Origins` of a residual module. The grammar is looked for next to it."""

    def __init__(self, module: dict[str, Any], file: str, lines: dict[int, int]) -> None:
        self.module = module
        self.file = file
        self.lines = lines

    def __call__(self, frame: FrameType, line: int) -> tuple[str, int] | None:
        if line not in self.lines or frame.f_globals is not self.module:
            return None
        return self.place(self.lines[line])

    def place(self, line: int) -> tuple[str, int]:
        beside = os.path.join(os.path.dirname(self.module.get("__file__") or ""), self.file)
        return (beside if os.path.exists(beside) else self.file), line


def add_grammar_frames(error: BaseException, origins: Origins) -> None:
    entry = error.__traceback__
    while entry is not None:
        following = entry.tb_next
        place = origins(entry.tb_frame, entry.tb_lineno)
        # A parse inside an action has already seen to its own part.
        if place and not (following and following.tb_frame.f_code.co_name == ACTION_FRAME):
            frame = frame_at(*place)
            entry.tb_next = TracebackType(following, frame, frame.f_lasti, place[1])
        entry = following


def frame_at(file: str, line: int) -> FrameType:
    import ast

    tree = ast.parse("__import__('sys')._getframe()", mode="eval")
    for node in ast.walk(tree):  # without columns, so that nothing is underlined
        vars(node).update(lineno=line, end_lineno=line, col_offset=-1, end_col_offset=-1)
    frame: FrameType = eval(compile(tree, file, "eval").replace(co_name=ACTION_FRAME), {})
    return frame
