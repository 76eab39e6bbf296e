"""The work of `yacc` for a grammar that the cache does not have."""

import os
import re
import sys
from contextlib import suppress
from io import StringIO
from typing import Any

from general_parsers.runtime.ply.logs import PlyLogger
from general_parsers.runtime.ply.parser import ParserTables
from general_parsers.runtime.ply.specification import ParserSpecification
from lrmix.imports import import_whole
from lrmix.output import write_atomically
from lrmix.ply.productions import Productions
from lrmix.ply.remembered import Remark
from lrmix.ply.tables import TableMaker, check_use


def tables_of(
    specification: ParserSpecification, check_recursion: bool
) -> tuple[ParserTables | None, list[Remark]]:
    """Return the tables, or None for a faulty specification, and the remarks on it."""
    read, tables = Productions(specification), None
    if not read.is_faulty:
        check_use(read, check_recursion)
    if not read.is_faulty:
        tables = TableMaker(read, specification.method).tables
    return None if read.is_faulty else tables, read.remarks


def _folder_of(specification: ParserSpecification) -> str:
    return os.path.dirname(specification.entries["__file__"] or "")


def has_table_file(specification: ParserSpecification, tabmodule: Any, optimize: Any) -> bool:
    """Whether PLY would have loaded tables, and not looked at the rules. The file is not run."""
    if not isinstance(tabmodule, str):
        return tabmodule is not None
    file = os.path.join(_folder_of(specification), tabmodule.rpartition(".")[2] + ".py")
    with suppress(OSError, ValueError, SyntaxError), open(file, encoding="utf-8") as source:
        if found := re.search(r"(?m)^_lr_signature = (.*)", source.read()):
            docstrings = "".join(text for _, text, _, _ in specification.described)
            written = str(import_whole("ast").literal_eval(found[1]))
            return bool(optimize) or "".join(written.split()).endswith("".join(docstrings.split()))
    return False


def write_report(
    specification: ParserSpecification, log: Any, folder: str | None, file: str, errorlog: Any
) -> None:
    """Describe the parser's states to `log`, or else in `file`."""
    maker, text = TableMaker(Productions(specification), specification.method), StringIO()
    import_whole("lrmix.ply.reports").report_states(maker, PlyLogger(text) if log is None else log)
    if log is None:
        path = os.path.join(_folder_of(specification) if folder is None else folder, file)
        try:
            write_atomically(path, text.getvalue(), durable=False)
        except OSError as error:
            log = PlyLogger(sys.stderr) if errorlog is None else errorlog
            log.warning("%s", f"cannot write {path}: {error.strerror}")
