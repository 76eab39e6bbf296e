"""The scanner of native parsers: one deterministic automaton for all terminals."""
