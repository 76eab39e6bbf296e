"""The inputs from which the stored data was made."""

JSON_TEXT = '{"a":\n  [1, true]}'
FAULTY_JSON = '{"a":\n  [1 }'
LARK_GRAMMAR = 'start: pair+\npair: NAME "=" NAME\nNAME: /[a-z]+/\n%ignore /\\s+/\n'
LARK_TEXT = "a = b\n c = d"
AMBIGUOUS_SUM = "n + n + n"
