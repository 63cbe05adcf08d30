"""Remembers pure functions of a tree by the tree's identity, since hashing one walks all of it."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

MOST_REMEMBERED = 20_000

Key = TypeVar("Key")
Result = TypeVar("Result")


def by_identity(function: Callable[[Key], Result]) -> Callable[[Key], Result]:
    answers: dict[int, tuple[Key, Result]] = {}  # holding the key keeps its identity from being reused

    @wraps(function)
    def remembering(key: Key) -> Result:
        if (entry := answers.get(id(key))) is None:
            if len(answers) >= MOST_REMEMBERED:
                answers.clear()
            entry = answers[id(key)] = key, function(key)
        return entry[1]

    return remembering
