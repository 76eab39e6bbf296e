"""An offline partial evaluator for Python."""
