"""Nunes-Harwitt's grammar 2, `E: E E '+' | n`, left recursion and all, as in his Fig. 7."""

from examples.ascent.prefix import is_number, is_plus, make_sum
from general_parsers.ascent import (
    Continuation,
    if_empty,
    if_stack,
    if_token,
    on_top,
    popping,
    procedure,
    reduce,
    shift,
)


@procedure
def get_e(s: Continuation, f: Continuation) -> Continuation:
    return get_n(have_e(s, f), f)


@procedure
def get_n(s: Continuation, f: Continuation) -> Continuation:
    return if_token(is_number, shift("E", s), f)


@procedure
def have_e(s: Continuation, f: Continuation) -> Continuation:
    return if_empty(s, get_n(have_ee(s, f), f))


@procedure
def have_ee(s: Continuation, f: Continuation) -> Continuation:
    have_sum = if_stack(on_top("E", "E"), have_ee(s, f), have_e(s, f))
    return if_token(is_plus, popping(reduce(2, "E", make_sum, have_sum)), get_n(have_ee(s, f), f))
