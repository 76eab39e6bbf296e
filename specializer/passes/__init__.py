"""The postprocessor: separate passes over the residual core."""
