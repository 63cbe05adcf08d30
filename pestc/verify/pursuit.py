"""What happens to checks that the quick means leave open: refute them, infer more, try harder, explain."""

from pestc.report import NOT_ATTEMPTED
from pestc.syntax import tree as t
from pestc.syntax.walk import loops_in
from pestc.verdict import Verdict
from pestc.verify.workbench import Workbench


def pursue(bench: Workbench) -> None:
    """Gives every check a verdict."""
    _decide(bench)
    if bench.options.fail_fast:
        _keep_first_failure(bench)


def _decide(bench: Workbench) -> None:
    refuter = bench.refuter
    bench.verdicts |= refuter.by_running(bench.open_checks())
    loops = loops_in(bench.definition)
    may_infer = bench.options.infer and bool(loops)
    # Annotations that are all there are more likely hard than incomplete.
    has_insisted = all(_is_annotated(loop) for loop in loops) or not may_infer
    if bench.open_checks():
        bench.verdicts |= refuter.by_unrolling(bench.open_checks(), thorough=False)
    if _is_over(bench):
        return
    if has_insisted:
        bench.insist()
    if may_infer and bench.open_checks():
        from pestc.infer.loops.search import search

        with bench.budget():
            search(bench)
        if bench.hints or not has_insisted:
            bench.insist()
    if bench.open_checks():
        bench.verdicts |= refuter.by_unrolling(bench.open_checks())
    if bench.open_checks():
        from pestc.verify.explanation import explain

        for check in bench.open_checks():
            bench.verdicts[check] = explain(bench, check)


def _is_annotated(loop: t.Loop) -> bool:
    return bool(loop.invariants) and (isinstance(loop, t.For) or loop.check is None)


def _is_over(bench: Workbench) -> bool:
    return bench.options.fail_fast and any(v.status == "refuted" for v in bench.verdicts.values())


def _keep_first_failure(bench: Workbench) -> None:
    """Only the first check that fails keeps its verdict, and none after it."""
    verdicts = bench.verdicts
    failed = [c for c in bench.checks if c in verdicts and verdicts[c].status in ("refuted", "unproved")]
    first = min(failed, key=lambda check: check.span, default=None)
    for check in bench.checks:
        if first and check.kind != "expect" and (check.span > first.span or check not in verdicts):
            verdicts[check] = Verdict("unproved", reason=NOT_ATTEMPTED)
