"""Runs the compiled parsing code over an array of tokens again and again, for benchmarks."""

from collections.abc import Callable, Sequence
from types import ModuleType

from general_parsers.runtime.depth import MAX_DEPTH
from general_parsers.runtime.native import NativeParser, PairArray
from general_parsers.runtime.run import Run
from lrmix.loader.instances import parser_of


def repeater(module: ModuleType, tokens: Sequence[int]) -> Callable[[int], None]:
    """A function that parses `tokens`, terminal numbers, so many times. The loop is in C."""
    parser = parser_of(module)
    assert isinstance(parser, NativeParser)
    array = parser.prepare_tokens((parser.language.names[token], None) for token in tokens)
    parser.parse_tokens(array)  # an error is explained here, and cannot come later
    run = Run()
    parser.fill(run, PairArray(array, parser), None, None, MAX_DEPTH, None)
    run.parser, run.follower, run.room = parser, None, MAX_DEPTH
    return lambda times: parser.compiled.repeat(array, run, times)
