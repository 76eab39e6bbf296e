"""Packages that use PLY, each with its tests, a call that parses, and texts for that."""

import shutil
from pathlib import Path
from typing import NamedTuple

from checks.packages import ROOT, unpacked

TABLE_FILES = ("parsetab.py", "yacctab.py", "lextab.py", "parser.out")


class PlyPackage(NamedTuple):
    name: str
    requirement: str
    program: str  # defines `use(text)`, on a parser that is made once, and `show(result)`
    samples: str  # a file in samples/
    at: str = "ply"
    supplied: tuple[tuple[str, str], ...] = ()  # files without which it fails on PLY too

    @property
    def texts(self) -> list[str]:
        return (ROOT / "checks" / "samples" / self.samples).read_text("utf-8").split("----\n")

    def copied(self, folder: Path, *left_out: str) -> Path:
        """Return a copy of the source distribution, since PLY writes into it."""
        source = unpacked(self.requirement, source=True)
        shutil.copytree(source, folder, ignore=shutil.ignore_patterns(*left_out))
        for name, text in self.supplied:
            (folder / name).write_text(text)
        return folder


PACKAGES = [
    PlyPackage(
        "pycparser",
        "pycparser==2.22",
        "import io, pycparser\n"
        "use = pycparser.CParser().parse\n"
        "show = lambda tree: tree.show(out := io.StringIO(), showcoord=True) or out.getvalue()",
        "c.txt",
        at="pycparser.ply",
    ),
    PlyPackage(
        "jsonpath-ng",
        "jsonpath-ng==1.7.0",
        "from jsonpath_ng.parser import JsonPathParser\n"
        "show = lambda n: [type(n).__name__, *map(show, vars(n).values())] "
        "if hasattr(n, 'find_or_create') else n\n"
        "parser = JsonPathParser()\n"
        "use = lambda text: parser.parse(text.strip())",
        "jsonpath.txt",
    ),
    PlyPackage(
        "luqum",
        "luqum==1.0.0",
        "from luqum.parser import parser\n"
        "use = parser.parse\n"
        "show = lambda n: [repr(n), n.pos, n.size, n.head, n.tail, *map(show, n.children)]",
        "lucene.txt",
        # Its tests import this, which the source distribution lacks.
        supplied=(
            ("tests/__init__.py", ""),
            ("tests/alternative_lexer.py", "tokens = ['ANY']\nt_ANY = '.'\ndef t_error(t): pass"),
        ),
    ),
    PlyPackage(
        "phply",
        "phply==1.2.6",
        "from phply import phplex, phpparse\n"
        "parser = phpparse.make_parser()\n"
        "use = lambda text: parser.parse(text, lexer=phplex.lexer.clone())\n"
        "show = lambda nodes: [node.generic(with_lineno=True) for node in nodes]",
        "php.txt",
        supplied=(("phply/__init__.py", ""),),  # it imports pkg_resources; the wheel has none
    ),
]
