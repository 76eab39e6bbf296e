"""Explains an automaton to the grammar's author: its conflicts, their cures, and its states."""
