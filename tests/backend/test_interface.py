"""A compiled module as a Python programmer meets it."""

import array
import collections
import copy
import enum
import inspect
import pickle
import pydoc
import sys
import traceback

import pytest

from tests.support.backend import build, code_for, every

PROGRAM = """\
lookup(A, i, found, Rest: int[], flag: bool)
:? |A| > 0
:! found >= 0 &&   # a remark
   i = i@pre
{
  found <- A[i + 1]
}
function half(n) :? n % 2 = 0 { n / 2 }
echo(A: int[], n, b: bool) :? |A| >= n - n || b { skip }
nothing() { skip }
"""


@pytest.fixture(scope="module")
def module():
    return build(PROGRAM)


def failure_of(function, *args):
    with pytest.raises(AssertionError) as caught:
        function(*args)
    return caught.value


def test_the_result_is_a_named_tuple_of_all_parameters(module):
    result = module.lookup(i=0, A=[4, 5])
    assert result == ([4, 5], 0, 5, [], False)
    assert result._asdict() == {"A": [4, 5], "i": 0, "found": 5, "Rest": [], "flag": False}
    assert result._fields == result.__match_args__ == ("A", "i", "found", "Rest", "flag")
    assert result._replace(i=7).i == type(result)._make(range(7, 12)).A == 7
    assert repr(result) == "lookup(A=[4, 5], i=0, found=5, Rest=[], flag=False)"
    assert module.nothing() == ()
    assert module.half(8) == module.half.unchecked(8) == 4
    with pytest.raises(AttributeError):
        result.found = 1
    with pytest.raises(TypeError):
        result._replace(other=1)


def test_only_trailing_unused_parameters_are_optional(module):
    for entry in (module.lookup, module.lookup.unchecked):
        defaults = [param.default for param in inspect.signature(entry).parameters.values()]
        assert defaults == [inspect.Parameter.empty] * 2 + [0, [], False]
        entry([1, 2], 0).Rest.append(1)
        assert entry([1, 2], 0).Rest == []
        with pytest.raises(TypeError, match=r"lookup.*'i'"):
            entry([1, 2])


def test_unchecked_skips_the_precondition_and_nothing_else(module):
    assert module.half.unchecked(3) == 1
    assert failure_of(module.lookup.unchecked, [1], 5).kind == "index"


class Three:
    def __index__(self):
        return 3


class Count(list):
    pass


Level = enum.IntEnum("Level", "LOW MIDDLE HIGH")


@pytest.mark.parametrize(
    "given",
    [
        (2, 3),
        range(2, 4),
        array.array("h", [2, 3]),
        collections.deque([2, 3]),
        bytes([2, 3]),
        Count([2, 3]),
        [Level.MIDDLE, Three()],
    ],
)
def test_any_sequence_of_integers_becomes_a_plain_list(module, given):
    for three in (Three(), Level.HIGH):
        result = module.echo(given, three, True)
        assert result == ([2, 3], 3, True)
        assert [type(value) for value in (*result, *result.A)] == [list, int, bool, int, int]


def test_numpy_values(module):
    numpy = pytest.importorskip("numpy")
    for given in (numpy.array([2, 3]), numpy.array([2, 3], "uint8"), [numpy.int8(2), numpy.int64(3)]):
        assert repr(module.echo(given, numpy.int32(3), True)) == "echo(A=[2, 3], n=3, b=True)"
    for given in (numpy.array([1.0]), numpy.array([True]), numpy.zeros((1, 1), int), numpy.array(1)):
        with pytest.raises(TypeError, match="'A'"):
            module.echo(given, 0, True)


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        *(("A", v) for v in ("", "12", None, 3, {0: 1}, {1}, iter([1]), [1.0], [True], [[1]], (1, None))),
        *(("n", v) for v in (True, 1.0, "1", None, [1])),
        *(("b", v) for v in (0, 1, None, "True")),
    ],
)
def test_a_wrong_type_is_refused_by_name(module, name, wrong):
    with pytest.raises(TypeError, match=f"argument '{name}'"):
        module.echo(**{"A": [1], "n": 1, "b": True, name: wrong})


def test_an_argument_is_checked_even_if_nothing_reads_it():
    with pytest.raises(TypeError, match="'ignored'"):
        build("function f(n, ignored) { sum(k for k from 0 to n) }", every).f(1, "x")


def test_an_error_quotes_the_clause_and_its_values(module):
    error = failure_of(module.lookup, [4, -5], 0)
    assert type(error) is module.ContractError
    assert (error.kind, error.line, error.values) == ("postcondition", 3, {"found": -5, "i": 0, "i@pre": 0})
    assert str(error).splitlines()[:2] == [
        "postcondition check failed on line 3: :! found >= 0 && i = i@pre",
        "  found = -5",
    ]
    assert "A[i + 1]\n  the index is 3 and the length is 2" in str(failure_of(module.lookup, [4, 5], 2))


def test_a_message_abridges_a_long_array_and_keeps_it_in_the_values(module):
    error = failure_of(module.lookup, list(range(1000)), -2)
    assert "39, ... 960 more]" in str(error)
    assert error.values["A"] == list(range(1000))


def test_the_traceback_ends_at_the_pest_line():
    module = build("inner(A, größe) {\n größe <- größe + A[0] }\nouter(A, n) {\n call inner(A, n) }")
    frames = traceback.extract_tb(failure_of(module.outer, [], 0).__traceback__)[-2:]
    assert [(f.filename, f.lineno, f.name, f.line) for f in frames] == [
        ("subject.pest", 4, "outer", "call inner(A, n) }"),
        ("subject.pest", 2, "inner", "größe <- größe + A[0] }"),
    ]
    assert " größe <- größe + A[0] }".encode()[frames[1].colno : frames[1].end_colno] == b"A[0]"


def test_help_shows_the_contract(module):
    page = pydoc.render_doc(module, renderer=pydoc.plaintext)
    for words in (":? |A| > 0", ":! found >= 0 && i = i@pre", "function half(n: int)", "class ContractError"):
        assert words in page
    assert "lookup" in module.__all__


def test_an_inferred_precondition_is_shown_and_fails_on_the_procedure_s_line():
    module = build("\nshare(total, people)\n{ total <- total / people }", every, infer=True)
    error = failure_of(module.share, 6, 0)
    assert (error.kind, error.line, error.values) == ("precondition", 2, {"people": 0})
    assert ":? people /= 0" in str(error)
    assert ":? people /= 0  # inferred" in module.share.__doc__


@pytest.mark.parametrize("is_imported", [True, False])
@pytest.mark.parametrize("protocol", [0, 2, pickle.HIGHEST_PROTOCOL])
def test_results_and_errors_pickle(is_imported, protocol, monkeypatch):
    module = build(PROGRAM)
    if is_imported:
        monkeypatch.setitem(sys.modules, "subject", module)
        assert pickle.loads(pickle.dumps(module.lookup.unchecked, protocol)) is module.lookup.unchecked
    result, error = module.lookup([1, 2], 0), failure_of(module.half, 1)
    new_result, new_error = pickle.loads(pickle.dumps((result, error), protocol))
    assert (type(new_result), new_result) == (type(result), copy.deepcopy(result))
    assert (type(new_error), str(new_error), vars(new_error)) == (type(error), str(error), vars(error))


def test_keywords_get_underscores_until_they_are_unique():
    module = build("""
        class(lambda, lambda_, None, ContractError) { None <- lambda - lambda_ + ContractError }
        class_(x) { x <- 1 }
        ContractError(x) { assert x > 0 }
    """)
    result = module.class__(lambda__=5, lambda_=2, None_=0, ContractError_=1)
    assert result._asdict() == {"lambda__": 5, "lambda_": 2, "None_": 4, "ContractError_": 1}
    assert module.class_().x == 1
    assert isinstance(failure_of(module.ContractError_, 0), module.ContractError)


def test_pest_names_hide_nothing_that_the_module_needs():
    names = "len list type int range zip sorted sum failure exec globals tuple self cls count index Result"
    params = ", ".join(names.split())
    text = "".join(
        f"{name}(A, {params}) {{ len <- |A| + A[0] }}\n" for name in ("len", "exec", "type", "sys")
    )
    namespace = {"__name__": "subject"}
    for _ in range(2):  # as `importlib.reload` does
        exec(code_for(text), namespace)
        result = namespace["len"]((5,), count=2, index=3, self=4, cls=5)
        assert (result.len, result.count, result.index, result._replace(self=0, cls=1).cls) == (6, 2, 3, 1)
        assert failure_of(namespace["sys"], []).kind == "index"


def test_names_are_spelt_as_python_source_reads_them():
    module = build("größe(µ, 数) { 数 <- µ + 1 }")
    assert eval("module.größe(µ=1).数", {"module": module}) == 2
