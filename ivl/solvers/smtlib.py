"""Encoded queries as plain SMT-LIB 2, which PySMT's own printer does not give."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ivl.solvers.encoding import Encoding

_SORTS = {"i": "Int", "b": "Bool"}


def script(encoding: Encoding, queries: Sequence[tuple[str, Sequence[int]]]) -> Iterator[str]:
    """Lines that declare the table's symbols and ask each query, all within one `push`."""
    table = encoding.table
    # The number keeps a name apart from its twins and from reserved words such as `and`.
    names = [f"|{_harmless(name)}!{n}|" for n, name in enumerate(encoding.names)]
    bound = {args[0] for op, args, _ in table if op == "forall"}
    uses = Counter(arg for _, args, _ in table for arg in args)
    uses.update(root for _, roots in queries for root in roots)
    texts: list[str] = []
    sorts: list[str] = []
    is_open: list[bool] = []
    declared: set[int] = set()
    yield "(push 1)"
    for position, (op, args, data) in enumerate(table):
        head, sort = op, "i" if op in ("+", "*", "int") else sorts[args[1]] if op == "ite" else "b"
        if op == "symbol":
            head, sort = names[data[0]], data[1][-1]
            if data[0] not in declared and position not in bound:
                declared.add(data[0])
                yield f"(declare-fun {head} ({' '.join(_SORTS[s] for s in data[1][:-1])}) {_SORTS[sort]})"
        elif op in ("int", "bool"):
            head = str(data).lower() if data >= 0 else f"(- {-data})"
        parts = [texts[arg] for arg in args]
        if op == "forall":
            parts[0] = f"(({parts[0]} Int))"
        text = f"({'=' if op == 'iff' else head} {' '.join(parts)})" if args else head
        sorts.append(sort)
        is_open.append(position in bound or any(is_open[arg] for arg in args))
        if op == "forall":
            is_open[-1] = _mentions_outer(table, position, bound)
        if uses[position] > 1 and len(text) > 60 and not is_open[-1]:
            yield f"(define-fun t{position} () {_SORTS[sort]} {text})"
            text = f"t{position}"
        texts.append(text)
    for title, roots in queries:
        yield f"; {_harmless(title)}"
        yield "(push 1)"
        yield from (f"(assert {texts[root]})" for root in roots)
        yield "(check-sat)"
        yield "(pop 1)"
    yield "(pop 1)"


def _mentions_outer(table: Sequence[tuple[str, tuple[int, ...], object]], root: int, bound: set[int]) -> bool:
    seen: set[int] = set()
    own: set[int] = set()
    stack = [root]
    while stack:
        position = stack.pop()
        if position not in seen:
            seen.add(position)
            op, args, _ = table[position]
            own.update(args[:1] if op == "forall" else ())
            stack += args
    return bool(seen & bound - own)


def _harmless(text: str) -> str:
    return "".join(c if c.isascii() and c.isprintable() and c not in "|\\" else f"u{ord(c):x}" for c in text)
