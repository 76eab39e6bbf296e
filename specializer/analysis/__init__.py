"""Binding-time analysis: what is known during specialization, and what is left to run."""
