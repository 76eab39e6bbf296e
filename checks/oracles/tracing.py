"""A residual parser that tells its reductions and errors, for comparison with Bison's."""

from dataclasses import replace

from checks.oracles.bison import Trace
from checks.oracles.grammars import logging_reductions
from lrmix.building.pipeline import Build
from lrmix.options import Options
from lrmix.readers.bison import read_bison


class TracingParser:
    def __init__(self, text, actions=None, **options):
        file = read_bison(text, "test.y", actions=actions)
        self.grammar = logging_reductions(file.grammar)
        self._uses_defaults = self.grammar.recovers or options.get("style", "fast") == "fast"
        logging = replace(file, grammar=self.grammar)
        self._module = Build("test.y", Options(**options), file=logging).module()

    def trace(self, tokens):
        module, errors = self._module, []
        module.log.clear()
        pairs = [(self.grammar.terminal_names[token], None) for token in tokens]
        finished = True
        try:
            module.parse_tokens(pairs, on_error=errors.append)
        except module.ParseError:
            finished = False
        return Trace(finished, list(module.log), [error.column - 1 for error in errors])

    def differences(self, sentences, traces):
        """The sentences on which we do not do what `traces` says, each with both traces."""
        found = zip(sentences, map(self.trace, sentences), traces, strict=True)
        return [
            (tokens, ours, theirs)
            for tokens, ours, theirs in found
            if not self._agree(ours, theirs)
        ]

    def _agree(self, ours, theirs):
        if ours.errors and not self._uses_defaults:  # then we see the error some reductions earlier
            theirs = theirs._replace(reductions=theirs.reductions[: len(ours.reductions)])
        return ours == theirs
