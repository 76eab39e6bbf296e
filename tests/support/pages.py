"""Pages of `lrmix explore`, and the data in them."""

import json
import zlib
from base64 import b64decode
from html.parser import HTMLParser

from tests.support.command_line import lrmix

INCLUDING = """%language "python"
%token W /[a-z]+/
%ignore " "
%ignore "@" { yypush_buffer_state("inner; ;", "other") }
%%
words: %empty | words W ';' ;
"""
DANGLING = r"""%token IF "if" THEN "then" ELSE "else"
%token NAME /[a-z]\b/
%ignore /\s+/
%%
stmt: IF expr THEN stmt | IF expr THEN stmt ELSE stmt | NAME '=' expr ;
expr: expr '+' expr | NAME | '(' expr ')' ;
"""
MARKUP = "</script><img src=x onerror=alert(1)><!--"
# A grammar with markup in a literal, a pattern and an action, and a text for it.
HOSTILE = f"""%language "python"
%token WORD /<b>[^;]*/
%%
s: "{MARKUP}" WORD ';' {{ $$ = '{MARKUP}' }} ;
"""
HOSTILE_TEXT = f"{MARKUP}<b>😀 &lt $script {MARKUP};<i>"


def explore(folder, grammar, *options, text=None, name="g.y"):
    """Run the command on a grammar's path or text. Return its outcome, and the page's path."""
    if isinstance(grammar, str):
        (folder / name).write_text(grammar, encoding="utf-8")
        grammar = folder / name
    if text is not None:
        (folder / "input.txt").write_text(text, encoding="utf-8")
        options += "--input", folder / "input.txt"
    return lrmix("explore", grammar, "-o", folder / "page.html", *options), folder / "page.html"


class Contents(HTMLParser):
    """`tags` has every element of a page with its attributes, and `parts` the data by name."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.parts = [], {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        attributes = self.tags[-1][1] if self.tags and text.strip() else {}
        if attributes.get("id", "").startswith("part-"):
            is_plain = attributes["type"] == "application/json"
            data = json.loads(text if is_plain else zlib.decompress(b64decode(text)))
            self.parts[attributes["id"].removeprefix("part-")] = data
