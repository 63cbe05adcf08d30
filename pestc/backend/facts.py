"""Questions that passes ask about a piece of a routine, and ways to rewrite one."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from pestc.backend import ir
from pestc.syntax.tree import Node
from pestc.syntax.walk import N, rebuild, walk

_BLOCK_HOLDERS = (ir.Steps, ir.Branch, ir.If, ir.While, ir.For, ir.Routine)


def mentioned(*roots: Node) -> set[str]:
    return {node.name for node in walk(*roots) if isinstance(node, ir.Local)}


def rebound(*roots: Node) -> set[str]:
    """The variables that may be given another value or list."""
    names: set[str] = set()
    for node in walk(*roots):
        if isinstance(node, ir.Assign):
            names.add(node.target.name)
        elif isinstance(node, ir.Call | ir.For):
            names.update(target.name for target in node.targets)
    return names


def written(*roots: Node) -> set[str]:
    """The variables that may change in any way."""
    return rebound(*roots) | {n.array.name for n in walk(*roots) if isinstance(n, ir.Store | ir.Grow)}


def reshaped(*roots: Node) -> set[str]:
    """The variables that may change, but for arrays that keep their length."""
    names: set[str] = set()
    for node in walk(*roots):
        match node:
            case ir.Assign(target) | ir.Grow(_, target):
                names.add(target.name)
            case ir.For(targets) | ir.Call(resized=targets):
                names.update(target.name for target in targets)
    return names


def steady_in(*roots: Node) -> Callable[[ir.Expr], bool]:
    """A test for an expression that cannot fail, and has one value wherever under the roots it stands."""
    changed, resized = written(*roots), reshaped(*roots)

    def steady(expr: ir.Expr) -> bool:
        match expr:
            case ir.Const():
                return True
            case ir.Local(name):
                return name not in changed
            case ir.Length(ir.Local(name)):
                return name not in resized
            case ir.Binary(_, left, right) | ir.Element(left, right):
                return steady(left) and steady(right)
            case ir.Unary(_, operand):
                return steady(operand)
        return False

    return steady


def offset_from(variable: ir.Local, expr: ir.Expr) -> int | None:
    """The `c` for which `expr` is `variable + c`."""
    match expr:
        case ir.Binary("+", base, ir.Const(int(amount))) | ir.Binary("+", ir.Const(int(amount)), base):
            return amount if base == variable else None
        case ir.Binary("-", base, ir.Const(int(amount))):
            return -amount if base == variable else None
    return 0 if expr == variable else None


def is_total(expr: ir.Expr) -> bool:
    """Whether `expr` is cheap, and safe even in states that no proof has covered."""
    match expr:
        case ir.Const() | ir.Local() | ir.Length(ir.Local()):
            return True
        case ir.Binary("//" | "%", left, right):
            return isinstance(right, ir.Const) and right != ir.ZERO and is_total(left)
        case ir.Binary("+" | "-" | "min" | "max", left, right):
            return is_total(left) and is_total(right)
    return False


def can_fail(*roots: Node) -> bool:
    return any(
        isinstance(node, ir.Raise) or (isinstance(node, ir.Invoke | ir.Helper) and node.fallible)
        for node in walk(*roots)
    )


def breaks(block: ir.Block) -> bool:
    """Whether the block may leave the loop that it is the body of."""
    return any(
        isinstance(statement, ir.Break)
        or (
            isinstance(statement, ir.If)
            and (breaks(statement.orelse) or any(breaks(branch.body) for branch in statement.branches))
        )
        for statement in block
    )


def sources(expr: ir.Expr) -> set[str]:
    """The variables whose very list `expr` may give; none if its list is a new one."""
    match expr:
        case ir.Local(name):
            return {name}
        case ir.Choice(_, then, otherwise):
            return sources(then) | sources(otherwise)
        case ir.Invoke():
            return {name for place in expr.lends for name in sources(expr.args[place])}
        case ir.Steps(body, value):
            names = sources(value)
            for node in reversed(list(walk(*body))):
                if isinstance(node, ir.Assign) and node.target.name in names:
                    names |= sources(node.value)
            return names - rebound(*body)
    return set()


def invoked(*roots: Node) -> list[str]:
    return list({node.routine: None for node in walk(*roots) if isinstance(node, ir.Invoke)})


def transform(node: N, change: Callable[[Any], Any]) -> N:
    """Applies `change` to every node, children first."""
    changed: N = change(rebuild(node, lambda child: transform(child, change)))
    return changed


def substitute(node: N, values: Mapping[str, ir.Expr]) -> N:
    return transform(node, lambda n: values.get(n.name, n) if isinstance(n, ir.Local) else n)


def rewrite(node: N, rule: Callable[[ir.Stmt], Iterable[ir.Stmt] | None]) -> N:
    """Replaces each statement by what `rule` gives for it, if anything; innermost first."""

    def apply(holder: Any) -> Any:
        if not isinstance(holder, _BLOCK_HOLDERS):
            return holder
        blocks: dict[str, Any] = {}
        for field in ("body", "orelse"):
            results = [(old, rule(old)) for old in getattr(holder, field, ())]
            if any(new is not None for _, new in results):
                blocks[field] = tuple(s for old, new in results for s in ((old,) if new is None else new))
        return replace(holder, **blocks) if blocks else holder

    return transform(node, apply)
