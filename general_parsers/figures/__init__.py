"""The figures of Sperber and Thiemann, "The essence of LR parsing" (1995), as they are printed.

Each parser takes a grammar and k, and its states are sets of items. None keeps a table of states:
the specializer's memo table makes them (3.1.4).

    figure2.py      direct style
    figure3.py      the same with variables
    figure4.py      continuation-passing style
    parse_state.py  the input as a list, and the attribute stack of 5.2
    plan.py         what a build gives them

Their static functions are in theory/item_sets.py.
"""
