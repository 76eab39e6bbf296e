"""Counts work, which unlike time is the same on every run."""

import sys


def lines_run(function, *arguments, **keywords):
    """How many lines, calls and returns of Python code a call takes."""
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    usual = sys.gettrace()
    sys.settrace(trace)
    try:
        function(*arguments, **keywords)
    finally:
        sys.settrace(usual)
    return count
