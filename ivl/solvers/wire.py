"""What passes between the verifier and a solver's process: plain tuples, sent with `marshal`."""

from typing import Any, Literal, NamedTuple, TypeAlias

# An operator, the positions of its arguments among the earlier nodes, and a constant or a symbol.
Node: TypeAlias = tuple[str, tuple[int, ...], Any]
Status: TypeAlias = Literal["sat", "unsat", "unknown", "timeout", "crashed", "missing"]


class Query(NamedTuple):
    """Are `facts` and `extra` satisfiable together? The solver keeps `facts` if they are unchanged."""

    facts: tuple[int, ...]
    extra: tuple[int, ...] = ()
    wanted: tuple[int, ...] = ()  # nodes whose values a model should give
    work: float = 1.0  # a repeatable limit, in units of about a second


class Reply(NamedTuple):
    status: Status
    values: tuple[Any, ...] = ()
