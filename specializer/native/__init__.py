"""The second back end: from the residual core to Cython."""
