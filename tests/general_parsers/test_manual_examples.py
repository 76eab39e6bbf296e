"""The examples in the manual's pages on hand-written parsers run as printed."""

import re

import pytest

from tests.support.parsers import ROOT


@pytest.mark.parametrize("page", ["combinators.md", "ascent.md"])
def test_the_examples_hold(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert len(examples) >= 2 and all("assert" in example for example in examples)
    for example in examples:
        exec(example, {})
