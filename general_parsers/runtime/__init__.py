"""Fixed support code, copied into residual modules. It imports only the standard library.

A parse, in reading order:

    run.py         the contract: what the parsing code is given, and what that relies on
    language.py    the static facts of a grammar
    opening.py     opens the input and fills a run, for every style
    entry.py       `parse` and `parse_tokens` of a deterministic style
    depth.py       how much of Python's stack they may take
    native.py      the same entry points over compiled code
    bare.py        the few lines that stand in for all of these with `--bare`

Errors:

    errors.py      `ParseError`, and the functions that build one
    follower.py    follows the parser with a recognizer: messages, recovery, steering
    replay.py      feeds the input to it

Results:

    tokens.py      `Token`
    tree.py        `Tree`; apparent_class.py lets Lark's visitors take both for theirs
    shaping.py     nodes, or a transformer's values
    positions.py   where a node stands

And below:

    input/         texts and pairs as tokens
    ply/           the objects of PLY's interface
    parts/         what only some modules need, and how the build picks it
    tolerant/      repair and completion, for the modules that ask for them
    search/        the styles that may find several parses
"""
