"""CPython trusts a line table: one that outruns its code corrupts the heap under a tracer or profiler."""

from types import CodeType

import pytest

from tests.support.backend import code_for


def with_inner_code(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_inner_code(constant)


@pytest.mark.parametrize("column", [0, 110, 120, 128, 200, 250, 256, 5000])
def test_the_table_ends_where_the_code_does(column):
    text = "p(A, x) {\nx <- 1\n" + " " * column + "x <- A[x] + 1\nassert x > 0 }"
    for code in with_inner_code(code_for(text)):
        assert sum((byte & 7) + 1 for byte in code.co_linetable if byte & 128) * 2 == len(code.co_code)
