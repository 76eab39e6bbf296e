"""`lex`, `yacc`, `install` and `parse` of a written module, which has its tables with it."""

import re
import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

from general_parsers.runtime.ply.lexer import TOKEN, Lexer, LexError, LexToken
from general_parsers.runtime.ply.logs import NullLogger, PlyLogger
from general_parsers.runtime.ply.parser import LRParser, ParserTables, YaccError
from general_parsers.runtime.ply.recovery import Recovery, errok, restart, token
from general_parsers.runtime.ply.specification import (
    LexerSpecification,
    ParserSpecification,
    entries_of,
)
from general_parsers.runtime.ply.states import LexerState, Opening, lexer_states
from general_parsers.runtime.ply.symbols import YaccProduction, YaccSymbol


class WrittenEngine:
    """Makes lexers and parsers from the user's functions, without checks and without reports."""

    def __init__(
        self,
        source: str,
        tables: dict[str, ParserTables],
        openings: dict[int, dict[str, Opening]],
        residual: Callable[[Any, Recovery, None], Any],
    ) -> None:
        """`source` names the user's module. `tables` go by a key, and `openings` by regex flags."""
        self.source, self.tables, self.openings, self.residual = source, tables, openings, residual
        self.states: dict[bytes | str, dict[str, LexerState]] = {}
        self.modules: tuple[Any, Any] = (
            ModuleType(f"{__name__}.lex"),
            ModuleType(f"{__name__}.yacc"),
        )
        for module, parts in (
            (self.modules[0], (Lexer, LexError, LexToken, TOKEN)),
            (self.modules[1], (LRParser, YaccError, YaccProduction, YaccSymbol)),
            (self.modules[1], (errok, restart, token)),
        ):
            vars(module).update({each.__name__: each for each in (*parts, NullLogger, PlyLogger)})
            sys.modules[module.__name__] = module
        vars(self.modules[0]).update(lex=self.lex, Token=TOKEN, __version__="3.11")
        vars(self.modules[1]).update(yacc=self.yacc, error_count=3, __version__="3.11")

    def __reduce__(self) -> str:
        return "ENGINE"

    def lex(
        self,
        module: Any = None,
        object: Any = None,
        debug: Any = False,
        optimize: Any = False,
        lextab: Any = None,
        reflags: int = re.VERBOSE,
        *_: Any,
        **__: Any,
    ) -> Lexer:
        """Return a lexer. A regex that is new since the module was written is only slower."""
        specification = LexerSpecification(
            entries_of(object or module, "t_"), reflags, not optimize
        )
        if (key := specification.key) not in self.states:
            known = self.openings.get(reflags, {})
            self.states[key] = lexer_states(specification, known, re.compile)
        made = Lexer(specification, self.states[key], self.modules[0].LexToken)
        vars(self.modules[0]).update(lexer=made, token=made.token, input=made.input)
        return made

    def yacc(
        self,
        method: str = "LALR",
        debug: Any = False,
        module: Any = None,
        tabmodule: Any = None,
        start: str | None = None,
        *_: Any,
        **__: Any,
    ) -> LRParser:
        """Return a parser, if this module has the tables for these very rules."""
        specification = ParserSpecification(entries_of(module, "p_"), start, method)
        if specification.key not in self.tables:
            raise YaccError(
                f"{specification.entries['__file__']}: these are not the rules for which "
                f"{__name__} was written: run `lrmix specialize` on {self.source} again"
            )
        made = LRParser(specification, self.tables[specification.key], self)
        self.modules[1].parse = made.parse
        return made

    def is_specialized(self, parser: LRParser) -> bool:
        return True

    def run(self, p: Any, recovery: Recovery, text: Any, debug: Any) -> Any:
        if debug:
            raise NotImplementedError("a written parser has no `debug`: use lrmix.ply for that")
        return self.residual(p, recovery, None)

    def _as_package(self, at: str) -> dict[str, ModuleType]:
        package, (lex, yacc) = ModuleType(at), self.modules
        vars(package).update(__path__=[], __all__=["lex", "yacc"], lex=lex, yacc=yacc)
        return {at: package, f"{at}.lex": lex, f"{at}.yacc": yacc}

    def install(self, at: str = "ply") -> None:
        """Make later imports of the package `at` get this module's `lex` and `yacc`."""
        sys.modules.update(self._as_package(at))

    def parse(self, text: str, **options: Any) -> Any:
        """Parse with the user's module. Its imports of `ply` get this module's `lex` and `yacc`."""
        lex, yacc = self.modules
        if not hasattr(yacc, "parse"):
            if self.source in sys.modules:
                raise ImportError(f"{self.source} is imported already: call its own parser")
            ours = self._as_package("ply")
            others = {name: sys.modules[name] for name in ours if name in sys.modules}
            sys.modules.update(ours)
            try:
                module = import_module(self.source)
            finally:
                for name in ours:
                    del sys.modules[name]
                sys.modules.update(others)
            if not hasattr(lex, "lexer") and not options.get("lexer"):
                self.lex(module)
            if not hasattr(yacc, "parse"):
                self.yacc(module=module)
        return yacc.parse(text, **options)
