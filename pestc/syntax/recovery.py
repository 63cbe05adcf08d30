"""Finding and explaining the syntax errors of a text."""

from pestc.diagnostics import Diagnostic, SourceError, error
from pestc.source import Source, Span
from pestc.syntax.lexer import Token, tokenize


def repair(source: Source) -> tuple[list[Token], list[Diagnostic], frozenset[str]]:
    from pestc.syntax.parser import _run, _Stuck

    try:
        _run(source, tokenize(source.text))
    except _Stuck as stuck:
        span = stuck.span if stuck.span.line else Span(1, 1, 1, 1)
        raise SourceError(source, [error("syntax", f"unexpected `{source.excerpt(span)}`", span)]) from None
    return [], [], frozenset()
