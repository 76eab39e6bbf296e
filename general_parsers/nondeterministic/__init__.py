"""The style `nondeterministic`: an LR parser that backtracks over the actions of each conflict."""

from general_parsers.nondeterministic.diagnosis import diagnose
from general_parsers.nondeterministic.plan import prepare

__all__ = ["diagnose", "prepare"]
