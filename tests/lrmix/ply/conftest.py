import os
import subprocess
import sys
from textwrap import dedent

import pytest

CALCULATOR = '''\
import ply.lex as lex
import ply.yacc as yacc

tokens = ["NUMBER", "NAME", "LET"]
literals, t_ignore = "+-*()=;", " "
precedence = [("left", "+", "-"), ("left", "*"), ("right", "NEGATIVE")]
names, errors = {}, []

def t_NUMBER(t):
    r"\\d+"
    t.value = int(t.value)
    return t

def t_NAME(t):
    "[a-z]+"
    t.type = "LET" if t.value == "let" else "NAME"
    return t

def t_error(t):
    t.lexer.skip(1)

def p_statements(p):
    """statements : statements statement ';'
                  | """
    p[0] = p[1] + [p[2]] if len(p) > 1 else []

def p_statement(p):
    """statement : value
                 | LET NAME '=' value"""
    if len(p) == 2:
        p[0] = p[1]
    else:
        names[p[2]] = p[4]

def p_skipped(p):
    "statement : error"

def p_binary(p):
    """value : value '+' value
             | value '-' value
             | value '*' value"""
    p[0] = {"+": p[1] + p[3], "-": p[1] - p[3], "*": p[1] * p[3]}[p[2]]

def p_negative(p):
    "value : '-' value %prec NEGATIVE"
    p[0] = -p[2]

def p_number(p):
    "value : NUMBER"
    p[0] = p[1]

def p_name(p):
    "value : NAME"
    p[0] = names[p[1]]

def p_error(t):
    errors.append(t and t.lexpos)

lexer = lex.lex()
parser = yacc.yacc()
'''


@pytest.fixture
def calculator(tmp_path):
    (file := tmp_path / "calc.py").write_text(CALCULATOR)
    return file


@pytest.fixture
def python(tmp_path):
    """Runs a program in a new process with a cache of its own, and returns what it has written."""

    def run(program, *options, **settings):
        environment = os.environ | {"LRMIX_CACHE_DIR": str(tmp_path / "cache")} | settings
        command = [sys.executable, *options, "-c", dedent(program)]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.stdout + done.stderr

    return run


@pytest.fixture
def loaded(tmp_path):
    """Runs the source of a module on lrmix.ply, and returns its variables."""

    def load(source, name="rules.py"):
        (file := tmp_path / name).write_text(source.replace("import ply.", "import lrmix.ply."))
        variables = {"__name__": file.stem, "__file__": str(file)}
        exec(compile(file.read_text(), str(file), "exec"), variables)
        return variables

    return load
