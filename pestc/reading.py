"""Files and strings to sources."""

from ivl import decoding
from pestc.diagnostics import SourceError, error
from pestc.source import Source, Span

PEST_COMMENT = "(?<!:)#"
IVL_COMMENT = "//"


def read_source(path: str) -> Source:
    return Source(path, decoding.printable(read_decoded(path).text))


def read_decoded(path: str) -> decoding.Decoded:
    """The text and how it was saved, for those that write the file back."""
    try:
        return decoding.decode(
            decoding.read_bytes(path), IVL_COMMENT if path.endswith(".ivl") else PEST_COMMENT
        )
    except decoding.Unreadable as failure:
        span = Span(failure.line, failure.column, failure.line, failure.column + 1)
        diagnostic = error("unreadable", failure.headline, span, help=failure.advice)
        raise SourceError(Source(path, failure.text), [diagnostic]) from None


def source_from_text(text: str, path: str) -> Source:
    if len(text) > decoding.MAX_BYTES:
        headline = f"the text is too large: the limit is {decoding.MAX_BYTES:,} characters"
        raise SourceError(Source(path, ""), [error("too-large", headline, Span(1, 1, 1, 1))])
    return Source(path, decoding.printable(decoding.normalise(text)))
