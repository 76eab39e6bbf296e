"""The scanner of native parsers: one deterministic automaton for all terminals.

In reading order:

    scanner.py   the general scanner, which runs the automaton
    alphabet.py  the classes of characters that no terminal tells apart
    nfa.py       a terminal's regex as a nondeterministic automaton
    threads.py   the subset construction for one terminal, in the order in which `re` tries
    machine.py   the automaton for all terminals in all contexts
"""
