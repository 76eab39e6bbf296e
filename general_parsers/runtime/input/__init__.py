"""Turns a text or a sequence of pairs into the tokens that the parsing code reads."""
