"""Runs the GLR parser, general or residual, for an Earley grammar."""

from typing import Any

from general_parsers.runtime.search.allowance import work_limit
from general_parsers.runtime.search.policy import Policy
from lrmix.imports import import_whole
from lrmix.lark.earley.errors import dynamic_error, larks_tokens, token_error
from lrmix.lark.earley.runs import Ambiguous, EarleyLines, EarleyRun, LarkInput, LarkLattice
from lrmix.lark.engine import LalrEngine, residual_module
from lrmix.lark.internals import counts_lines
from lrmix.lark.replaying import Failure
from lrmix.lark.tokens import LineCounter
from lrmix.loader.cache import name_for
from lrmix.loader.instances import parser_of


def general_engine(front_end: Any) -> "EarleyEngine":
    return EarleyEngine(
        front_end, import_whole("lrmix.lark.residuals").earley_module(front_end, None)
    )


def residual_engine(front_end: Any, builds: bool) -> "EarleyEngine | None":
    """Return the specialized tier, which has a faster parser too if there is never a choice."""
    name, second = front_end.name, name_for(front_end.name, "deterministic")
    module = residual_module(
        name, builds, lambda residuals: residuals.earley_module(front_end, name)
    )
    if module is None:
        return None
    engine = EarleyEngine(front_end, module)

    def build(residuals: Any) -> Any:
        is_same = engine.may_be_deterministic() and residuals.can_lex(front_end)
        return residuals.lalr_module(front_end, second) if is_same else None

    if plain := residual_module(second, builds, build):
        lines = EarleyLines if front_end.skip_lexer else LineCounter
        engine.deterministic = LalrEngine(front_end, plain, lines)
    return engine


class EarleyEngine:
    """The GLR parser behind `parser="earley"`.

    If the module `LEXES`, the tokens are its own. Else Lark's regexes or lexer find them.
    """

    deterministic: LalrEngine | None = None

    def __init__(self, front_end: Any, module: Any) -> None:
        self.front_end, self.module, self.lexes = front_end, module, module.LEXES
        self.parser: Any = parser_of(module)
        self.methods = front_end.builder.methods()

    def parse(self, text: Any, start: str) -> Any:
        """Return the value of `text`, or raise Lark's error for it."""
        front_end = self.front_end
        number = front_end.numbers[start]
        if self.deterministic is not None:
            try:
                if type(value := self.deterministic.parse(text, number)) is not Failure:
                    return value
            except RecursionError:
                pass  # The GLR parser explains errors, and has its stack on the heap.
        run = self.open(text, number)
        run.max_work = work_limit(front_end.owner._max_work)
        try:
            value = run.search()
        except Ambiguous:
            return front_end.larks.parse(text, start)
        if run.rejected is None:
            return value
        raise (dynamic_error if front_end.skip_lexer else token_error)(front_end, run, text, start)

    def open(self, text: Any, start: int) -> EarleyRun:
        """Return a run that is ready to search `text`."""
        front_end, parser = self.front_end, self.parser
        given = LarkInput(text if front_end.skip_lexer else None)
        if front_end.skip_lexer:
            pass
        elif self.lexes and type(text) is str:
            given.read = parser.lexer.scan
            given.source = parser.lexer.cursor_for(text, LineCounter(text))
        else:
            tokens = larks_tokens(front_end, text, front_end.starts[start])
            given.source = given.coded(tokens, parser.lexer.kinds)
        regexes = front_end.regexes if front_end.skip_lexer and not self.lexes else None
        return EarleyRun(parser, LarkLattice(given, parser.language, regexes), start, self)

    def policy(self) -> Policy:
        """Return what the parsing code hands to each run."""
        probe = self.open("", 0)
        probe.eager = False
        probe.search()
        return probe.policy

    def may_be_deterministic(self) -> bool:
        """Whether the engine of the LALR mode has the same results, if it has the same tokens."""
        conf, recipe = self.front_end.lexer_conf, self.front_end.builder.recipe
        if not self.lexes or recipe.by_callbacks:
            return False
        # A tree's end comes from where a filtered token ends, which the two lexers tell apart.
        used = [each for each in conf.terminals if each.name not in conf.ignore]
        if recipe.is_located and any(counts_lines(each.pattern.to_regexp()) for each in used):
            return False
        return self.policy().is_conflict_free
