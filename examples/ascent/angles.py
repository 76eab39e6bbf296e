"""Nunes-Harwitt's grammar 3, which no deterministic top-down parser can handle, as in his Fig. 8.

S: '<' S | M ;  M: '<' M '>' | '<' '>' ;
"""

from general_parsers.ascent import (
    Continuation,
    if_empty,
    if_stack,
    if_token,
    on_top,
    popping,
    procedure,
    reduce,
    reduce_type,
    shift,
)


def is_left(token: object) -> bool:
    return token == "<"


def is_right(token: object) -> bool:
    return token == ">"


def make_pair(left: object, *inside: object) -> object:
    return left, *inside, ">"


def make_sequence(left: object, rest: object) -> object:
    return left, rest


@procedure
def get_s(s: Continuation, f: Continuation) -> Continuation:
    innermost = reduce(1, "M", make_pair, have_m(reduce_to_start(s, f), f))
    return get_lefts(if_token(is_right, popping(innermost), f), f)


@procedure
def get_lefts(s: Continuation, f: Continuation) -> Continuation:
    """One `<` or more."""
    return if_token(is_left, shift("<", get_lefts(s, s)), f)


@procedure
def have_m(s: Continuation, f: Continuation) -> Continuation:
    wider = if_stack(on_top("<", "M"), popping(reduce(2, "M", make_pair, have_m(s, f))), f)
    return if_empty(s, if_token(is_right, wider, f))


@procedure
def reduce_to_start(s: Continuation, f: Continuation) -> Continuation:
    again = reduce_to_start(s, f)
    from_m = if_stack(on_top("M"), reduce_type("S", again), f)
    longer = if_stack(on_top("<", "S"), reduce(2, "S", make_sequence, again), from_m)
    return if_stack(on_top(None, "S"), s, longer)
