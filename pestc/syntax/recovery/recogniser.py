"""The parser's automaton without its actions. Its stacks are immutable, so trying a repair costs no copy."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pestc.syntax import grammar, tables

END = "$end"


class Stack(NamedTuple):
    state: int
    symbol: str
    start: int  # the position of the symbol's first token
    depth: int
    below: "Stack | None"

    def frames(self) -> Iterator["Stack"]:
        """From the top down."""
        frame: Stack | None = self
        while frame:
            yield frame
            frame = frame.below

    def after(self, token_type: str, position: int = 0) -> "Stack | None":
        """The stack once a token is shifted, if it may come next."""
        stack = self
        while (action := tables.ACTIONS[stack.state].get(token_type)) is not None:
            if action >= 0:
                return Stack(action, token_type, position, stack.depth + 1, stack)
            production, start = grammar.rule[-action - 1], position
            for _ in production.body:
                assert stack.below
                start, stack = stack.start, stack.below
            stack = Stack(
                tables.GOTOS[stack.state][production.head], production.head, start, stack.depth + 1, stack
            )
        return None

    def accepts(self, *token_types: str) -> bool:
        return self.progress(token_types) == len(token_types)

    def progress(self, token_types: Iterable[str]) -> int:
        """How many of the tokens parse."""
        stack, count = self, 0
        for token_type in token_types:
            following = stack.after(token_type)
            if following is None:
                break
            stack, count = following, count + 1
        return count


EMPTY = Stack(0, "", 0, 0, None)
