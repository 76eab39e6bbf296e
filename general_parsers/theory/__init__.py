"""The static theory that general parsers call: grammars, items, lookaheads, automata."""
