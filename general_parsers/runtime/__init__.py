"""Fixed support code, copied into residual modules. It imports only the standard library.

A parse, in reading order:

    run.py         what the parsing code is given
    opening.py     `parse` and `parse_tokens`, for every style
    language.py    what they know of the grammar
    entry.py       calls the parsing code of a deterministic style
    depth.py       how much of Python's stack that may take
    recursion.py   more of it, for `direct` and `imperative`
    push.py        `push_parser`
    native.py      the same entry points over compiled code
    bare.py        the few lines that stand in for all of these with `--bare`

Errors:

    errors.py      `ParseError`
    follower.py    follows the parser with a recognizer: messages, recovery, steering
    replay.py      feeds the input to it
    tracebacks.py  leads an action's exception to the grammar file

Results:

    tokens.py      `Token`
    tree.py        `Tree`; apparent_class.py lets Lark's visitors take both for theirs
    shaping.py     nodes, or a transformer's values
    positions.py   where a node stands
    locations.py   Bison's `@1` and `@$`

And below:

    input/         texts and pairs as tokens
    ply/           the objects of PLY's interface
    search/        the styles that may find several parses
"""
