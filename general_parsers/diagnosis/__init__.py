"""Explains syntax errors, for every deterministic style.

recognizer.py  the general recognizer that finds the error and the expected terminals
packing.py     the automaton as the small tables that it reads
"""

from general_parsers.diagnosis.recognizer import diagnose

__all__ = ["diagnose"]
