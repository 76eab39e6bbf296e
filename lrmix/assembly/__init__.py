"""Puts residual code, the support code and the grammar's own code together into one module."""
