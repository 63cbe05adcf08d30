"""The README and the pages under docs/, cut into fenced examples and the prose around them."""

import re
from pathlib import Path
from typing import NamedTuple

from tests.support.command import ROOT

_FENCE = re.compile(
    r"^(?P<indent> *)(?P<mark>`{3,}|~{3,})(?P<info>.*)\n(?P<text>(?s:.*?))^(?P=indent)(?P=mark)$",
    re.MULTILINE,
)


class Example(NamedTuple):
    place: str
    kind: str
    title: str | None  # the file that the reader is told to save it as
    text: str


class Page(NamedTuple):
    path: Path
    examples: list[Example]
    prose: str


def read_page(path):
    text = path.read_text("utf-8")
    examples = []
    for fence in _FENCE.finditer(text):
        line = text.count("\n", 0, fence.start()) + 1
        kind, title = re.fullmatch(r'(.*?)(?: title="(.+)")?', fence["info"]).groups()
        body = re.sub(f"(?m)^{fence['indent']}", "", fence["text"])
        examples.append(Example(f"{path.name}:{line}", kind, title, body))
    return Page(path, examples, _FENCE.sub("", text))


PAGES = [read_page(path) for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))]
