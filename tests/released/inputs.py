"""The inputs from which the stored data was made."""

JSON_TEXT = '{"a":\n  [1, true]}'
FAULTY_JSON = '{"a":\n  [1 }'
LARK_GRAMMAR = 'start: pair+\npair: NAME "=" NAME\nNAME: /[a-z]+/\n%ignore /\\s+/\n'
LARK_TEXT = "a = b\n c = d"
AMBIGUOUS_SUM = "n + n + n"
# A grammar, options and a text for each stored `lrmix.lark.Lark`.
LARKS = {
    "lalr": (LARK_GRAMMAR, {"parser": "lalr", "propagate_positions": True}, LARK_TEXT),
    "basic": (LARK_GRAMMAR, {"lexer": "basic", "start": ["start"]}, LARK_TEXT),
    "earley": ('!start: start "+" start | "n"\n%ignore " "', {}, AMBIGUOUS_SUM),
}
