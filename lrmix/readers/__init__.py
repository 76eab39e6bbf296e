"""Readers that turn grammar files into grammars."""
