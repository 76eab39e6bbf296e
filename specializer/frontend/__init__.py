"""From Python functions to the core language."""
