"""The support code that only some modules need. The core reaches a part behind a static fact.

    part            for a parser that
    lookahead.py    has k > 1
    recovery.py     has `error` rules, or actions that steer
    environment.py  has parameters, lexer modes, token actions or locations
    including.py    has actions that include texts
    locations.py    uses Bison's `@1` and `@$`
    tracebacks.py   has actions, whose exceptions it leads to the grammar file
    indenting.py    can be given an indenter
    recursion.py    keeps all of its stack on Python's
    lossless.py     makes the trees of lossless_tree.py
    callbacks.py    is loaded with `lexer_callbacks`
    push.py         has `push_parser`

A loaded module tests those facts as it runs. For a written one, the build decides the tests, and
copies only the definitions and methods that can still be reached. `static_facts`, in
`lrmix.building.assembly.entry`, lists the names that it takes for facts.

To add a part, write it as ordinary code, and use it only behind a fact or from an entry point of
its own. If the user gets hold of its objects, name their class in `HANDED_OUT`, in `pruning.py`.
"""
