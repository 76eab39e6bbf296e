"""Nunes-Harwitt's grammar 1, `E: '+' E E | n`, parsed by hand as in his Fig. 6."""

from general_parsers.ascent import Continuation, if_token, nesting_procedure, popping, reduce, shift


def is_plus(token: object) -> bool:
    return token == "+"


def is_number(token: object) -> bool:
    return isinstance(token, int)


def make_sum(left: object, right: object) -> object:
    return "+", left, right


@nesting_procedure
def get_e(s: Continuation, f: Continuation) -> Continuation:
    operands = get_e(get_e(reduce(2, "E", make_sum, s), f), f)
    return if_token(is_plus, popping(operands), if_token(is_number, shift("E", s), f))
