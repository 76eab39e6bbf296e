"""What stands in `Lark.parser`: our two tiers, with Lark's own front end behind them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from lrmix.lark import internals
from lrmix.lark.building import TreeBuilder
from lrmix.lark.compiled import CompiledGrammar, canonical
from lrmix.lark.internals import ParserConf, ParsingFrontend
from lrmix.lark.texts import makers
from lrmix.loader.cache import name_for
from lrmix.loader.regexes import stored_regexes
from lrmix.loader.tiers import Tiers
from specializer.lazy import cached_property


class FrontEnd(ParsingFrontend, ABC):
    """A parser of ours, in the shape of Lark's front end.

    Lark's tables, lexers and callbacks are only built when something asks for them. A program that
    takes hold of them may change them, so from then on they do the parsing.
    """

    is_exposed = False
    tiers: Tiers[Any]

    def __init__(
        self, owner: Any, compiled: CompiledGrammar, parts: Callable[[], tuple[Any, ...]]
    ) -> None:
        """`owner` is the `Lark`. `parts` gives what its engine would look up during a parse."""
        self.owner, self.compiled, self.mode = owner, compiled, owner._mode()
        self.options, self.lexer_conf = owner.options, owner.lexer_conf
        self.lexer_conf.lexer_type = owner.options.lexer
        self.skip_lexer = owner.options.lexer in ("dynamic", "dynamic_complete")
        self.parts, self.unpatched = parts, parts()
        self.starts = list(dict.fromkeys(owner.options.start))
        # For each value of `start` that `parse` takes, the number of that symbol.
        self.numbers: dict[str | None, int] = {start: n for n, start in enumerate(self.starts)}
        if len(owner.options.start) == 1:
            self.numbers[None] = 0
        self.builder = TreeBuilder(self)
        self.has_indenter = bool(self.lexer_conf.postlex) and self.indenter_is_unseen()

    def begin(self) -> None:
        """Put the parser on its tier. A subclass calls this last."""
        subject = str(self.owner.source_path)
        self.tiers = Tiers(self.mode, subject, self.name, self.obtain, self.price())

    @abstractmethod
    def obtain(self, builds: bool) -> Any:
        """Return the specialized tier, as `Tiers` asks for it."""

    @abstractmethod
    def price(self) -> float:
        """Return how many seconds it takes to specialize the parser."""

    @cached_property
    def name(self) -> str:
        """The residual module's name in the cache: a digest of all that its code depends on."""
        options, conf = self.options, self.lexer_conf
        terminals = [
            (str(each.name), each.priority, each.pattern.type, canonical(each.pattern))
            for each in conf.terminals
        ]
        lexer = options.lexer if isinstance(options.lexer, str) else None
        accepted = sorted(map(str, getattr(conf.postlex, "always_accept", ())))
        lexing = terminals, sorted(map(str, conf.ignore)), lexer, accepted, int(conf.g_regex_flags)
        shaping = options.maybe_placeholders, options.ambiguity, self.builder.recipe
        rules = self.compiled.digest, [*map(str, self.starts)], options.parser
        layers = options.regex, bool(conf.use_bytes), [*map(str, conf.callbacks)], self.has_indenter
        return name_for(makers(), rules, lexing, shaping, layers, self.owner.native)

    @cached_property
    def re_module(self) -> Any:
        """What compiles the regexes of our own lexers."""
        return stored_regexes(self.lexer_conf.re_module, self.name)

    def indenter_is_unseen(self) -> bool:
        """Whether our indenter can stand in for the postlexer, with nobody to tell."""
        conf = self.lexer_conf
        if not (internals.HAS_SLICES and internals.is_plain_indenter(conf.postlex)):
            return False
        return not (self.builder.runs_user_code or conf.callbacks)

    def is_passed_by(self) -> bool:
        """Whether Lark's engine has to parse, because the program has a hand in it."""
        if self.is_exposed:
            return True
        if self.parts() != self.unpatched and (patch := internals.patched()):
            self.owner._note_fallback(patch, is_general=True)
            return True
        return False

    @cached_property
    def callbacks(self) -> Any:
        return internals.rule_callbacks(self.owner)

    @cached_property
    def larks_conf(self) -> Any:
        conf = ParserConf(self.owner.rules, self.callbacks._callbacks, self.options.start)
        conf.parser_type = self.options.parser
        return conf

    @cached_property
    def larks(self) -> Any:
        """Lark's own front end."""
        return ParsingFrontend(self.lexer_conf, self.larks_conf, self.options)

    def exposed_callbacks(self) -> Any:
        self.is_exposed = True
        return self.callbacks

    def _exposed(name: str) -> Any:  # type: ignore[misc]
        def read(self: "FrontEnd") -> Any:
            value = getattr(self.larks, name)
            self.is_exposed = True
            return value

        def write(self: "FrontEnd", value: Any) -> None:
            setattr(self.larks, name, value)
            self.is_exposed = True

        return property(read, write)

    parser, lexer, parser_conf = _exposed("parser"), _exposed("lexer"), _exposed("parser_conf")

    def _verify_start(self, start: Any = None) -> Any:
        if isinstance(start, str | None) and start in self.numbers:
            return self.starts[self.numbers[start]]
        return self.larks._verify_start(start)

    def serialize(self, memo: Any = None) -> Any:
        return self.larks.serialize(memo)
