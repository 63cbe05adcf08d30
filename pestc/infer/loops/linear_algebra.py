"""Finding which columns of integers are combinations of earlier ones.

The work is done modulo a prime, with a whole column packed into one Python integer, so that a row
operation is one multiplication and one addition. Each answer is then checked in exact arithmetic.
"""

from collections.abc import Sequence
from math import gcd, lcm

_PRIME = 2**89 - 1
_LANE_BYTES = 24  # room for the sum of thousands of products of two residues
_LANE_BITS = 8 * _LANE_BYTES
_LANE_MASK = (1 << _LANE_BITS) - 1


class ColumnSpace:
    """The span of the independent columns added so far, all of one height."""

    def __init__(self, height: int) -> None:
        self._height = height
        self._columns: list[Sequence[int]] = []
        # Below each reduced column stands the combination of the originals that makes it.
        self._reduced: list[tuple[int, int]] = []  # pivot row, packed column

    @property
    def rank(self) -> int:
        return len(self._columns)

    def add(self, column: Sequence[int]) -> list[int] | None:
        """Takes in an independent column. For any other, returns what `express` does."""
        residues = self._reduce(column)
        pivot = next((row for row in range(self._height) if residues[row]), None)
        if pivot is None:
            return self._relation(column, residues)
        inverse = pow(residues[pivot], -1, _PRIME)
        self._reduced.append((pivot, _pack([value * inverse for value in residues])))
        self._columns.append(column)
        return None

    def express(self, column: Sequence[int]) -> list[int] | None:
        """Weights for the independent columns and, last and positive, this one, that sum them to zero.

        `None` if the column is independent; empty if the weights are too large to recover.
        """
        residues = self._reduce(column)
        return None if any(residues[: self._height]) else self._relation(column, residues)

    def _reduce(self, column: Sequence[int]) -> list[int]:
        lanes = self._height + self.rank + 1
        packed = _pack(column) | 1 << _LANE_BITS * (lanes - 1)
        for pivot, other in self._reduced:
            if factor := (packed >> _LANE_BITS * pivot & _LANE_MASK) % _PRIME:
                packed += (_PRIME - factor) * other
        data = packed.to_bytes(lanes * _LANE_BYTES, "little")
        starts = range(0, len(data), _LANE_BYTES)
        return [int.from_bytes(data[at : at + _LANE_BYTES], "little") % _PRIME for at in starts]

    def _relation(self, column: Sequence[int], residues: Sequence[int]) -> list[int]:
        fractions = [_as_fraction(residue) for residue in residues[self._height :]]
        scale = lcm(*(denominator for _, denominator in fractions))
        weights = [numerator * (scale // denominator) for numerator, denominator in fractions]
        common = gcd(*weights)
        weights = [weight // common for weight in weights]
        used = [(w, other) for w, other in zip(weights, [*self._columns, column], strict=True) if w]
        exact = all(sum(w * other[row] for w, other in used) == 0 for row in range(self._height))
        return weights if exact else []


def dependencies(columns: Sequence[Sequence[int]]) -> list[dict[int, int]]:
    """A basis of the weightings that sum the columns to zero, each as weights by position.

    Each weighting has a last column of its own, with a positive weight.
    """
    space = ColumnSpace(len(columns[0]) if columns else 0)
    independent: list[int] = []
    found: list[dict[int, int]] = []
    for position, column in enumerate(columns):
        weights = space.add(column)
        if weights is None:
            independent.append(position)
        elif weights:
            found.append({at: w for at, w in zip([*independent, position], weights, strict=True) if w})
    return found


def _pack(values: Sequence[int]) -> int:
    return int.from_bytes(b"".join([(v % _PRIME).to_bytes(_LANE_BYTES, "little") for v in values]), "little")


def _as_fraction(residue: int) -> tuple[int, int]:
    """The small fraction with this residue, by Euclid's algorithm stopped halfway."""
    previous, numerator, before, denominator = _PRIME, residue, 0, 1
    while numerator >> 60:  # program constants make numerators large; denominators stay small
        quotient = previous // numerator
        previous, numerator = numerator, previous - quotient * numerator
        before, denominator = denominator, before - quotient * denominator
    return (numerator, denominator) if denominator > 0 else (-numerator, -denominator)
