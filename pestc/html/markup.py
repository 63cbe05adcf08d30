"""HTML built so that text stays text: only `element` makes markup, and it escapes all else."""

from collections.abc import Iterable
from html import escape
from typing import NamedTuple, TypeAlias

SIGNS = {"proved": "✓", "refuted": "✗", "unproved": "?", "expected": "•", "error": "!"}


class Markup(NamedTuple):
    html: str


Content: TypeAlias = "Markup | str | Iterable[Content]"


def element(tag: str, *content: Content, **attributes: str) -> Markup:
    """`class_` stands for `class` and `data_line` for `data-line`; an empty attribute is left out."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_text(value)}"'
        for name, value in attributes.items()
        if value
    )
    return Markup(f"<{tag}{written}>{_html(content)}</{tag}>")


def badge(status: str, text: str = "") -> Markup:
    """A status, told by a sign as well as by colour."""
    return element("span", f"{SIGNS[status]} {text or status}", class_=f"badge {status}", title=status)


def prose(text: str) -> list[Content]:
    """A message, with what it has in backquotes set as code."""
    parts = text.split("`")
    if len(parts) % 2 == 0:
        return [text]
    return [element("code", part) if n % 2 else part for n, part in enumerate(parts)]


def table(headings: Iterable[Content], rows: Iterable[Markup], class_: str) -> Markup:
    """A table that scrolls by itself where the page is too narrow for it."""
    head = element("thead", element("tr", (element("th", heading, scope="col") for heading in headings)))
    return element("div", element("table", head, element("tbody", rows), class_=class_), class_="scroll")


def _html(content: Content) -> str:
    if isinstance(content, Markup):
        return content.html
    return _text(content) if isinstance(content, str) else "".join(map(_html, content))


def _text(text: str) -> str:
    # A file's name may hold bytes that are no UTF-8, and the page must still be written.
    return escape(text).encode(errors="replace").decode()
