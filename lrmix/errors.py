"""Failures that the command line reports in one line, besides `GrammarError`."""


class Failure(Exception):
    """A file that the user gave is at fault: exit status 1."""


class UsageError(ValueError):
    """The options make no sense, alone or together: exit status 2."""
