import pytest
from lsprotocol import types as lsp

from pestc.lsp.text import Text


@pytest.mark.parametrize(("encoding", "units"), [("utf-8", 8), ("utf-16", 4), ("utf-32", 3)])
def test_places_in_each_encoding(encoding, units):
    text = Text("# \f\u2028\r\n𝑥\xa0é<- 1", encoding)
    assert text.position(2, 4) == lsp.Position(1, units)
    assert text.place(lsp.Position(1, units)) == (2, 4)
    assert text.source("a").text.split("\n")[1][3:] == "<- 1"


def test_a_place_past_the_end_is_the_end():
    end = lsp.Position(5, 0)
    change = lsp.TextDocumentContentChangePartial(lsp.Range(lsp.Position(0, 99), end), "!")
    assert Text("ab\ncd", "utf-16").edited(change).content == "ab!"
