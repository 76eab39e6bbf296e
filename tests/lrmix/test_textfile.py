"""Files give the same text however they were saved."""

import pytest

from lrmix.textfile import UnreadableText, decode

TEXT = "größe: '€' ;\n// 𝄞\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_forms(encoding, mark):
    plain = "statement: " + TEXT
    data = (mark + plain.replace("\n", "\r\n")).encode(encoding)
    assert decode(data, "f", grammar=True) == decode(data, "f", encoding, grammar=True) == plain
    assert decode(data, "f") == plain.replace("\n", "\r\n")


def test_a_latin_1_byte_is_fine_in_a_grammar_and_explained_in_an_input():
    data = "é\n// Andr".encode() + b"\xe9 \n"
    assert decode(data, "f", grammar=True) == "é\n// André \n"
    with pytest.raises(UnreadableText, match=r"f:2:8: byte 0xe9 is not valid utf-8 .* --encoding"):
        decode(data, "f")
    assert decode(b"Andr\xe9", "f", "latin-1") == "André"


@pytest.mark.parametrize("encoding", ["no-such", "hex", "a\0"])
def test_what_is_no_encoding(encoding):
    with pytest.raises(UnreadableText, match="cannot read text as"):
        decode(b"x", "f", encoding)
