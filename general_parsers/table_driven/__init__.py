"""The table-driven parsers that stand behind every deterministic style.

recognizer.py  runs no actions: it finds the offending token and the expected terminals
heap.py        runs them, with its stack on the heap: for deep phrases and for push parsing
machine.py     offers both to the entry points, and is what gets specialized
packing.py     the automaton as the small tables that they read
"""

from general_parsers.table_driven.recognizer import diagnose

__all__ = ["diagnose"]
