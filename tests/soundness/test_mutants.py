"""A sample of what tools/mutate_corpus.py does."""

from random import Random

import pytest

from tests.support.erasure_promise import HASTY
from tools.mutate_corpus import CORPUS, judge, mutants_of


@pytest.mark.parametrize("path", CORPUS[::7], ids=lambda path: path.stem)
def test_a_mutant_that_fails_is_refuted_and_not_proved(path):
    rng = Random(path.name)
    judged = (judge(mutant, program, rng, HASTY) for mutant, program in mutants_of(path, rng))
    assert next(counts for counts in judged if counts["failing"])["refuted"]
