"""A wrong example is noticed, whatever its kind."""

import pytest

from tests.support.command import PROVED, REFUTED, save
from tests.support.manual import read_page

SAVED = f'```pest title="head.pest"\n{PROVED}```\n'
RUN = SAVED + "```console\n$ pestc run head.pest head [7]\n%s\n```\n"


def follow(reader, tmp_path, markdown):
    for example in read_page(save(tmp_path / "page.md", markdown)).examples:
        reader.follow(example)


@pytest.mark.parametrize(
    ("template", "right", "wrong"),
    [
        ("```pest\n%s```\n", PROVED, REFUTED),
        ("- a list\n\n  ```ivl\n  procedure p() { assert 1 %s 2; }\n  ```\n", "<", ">"),
        (RUN, '{"A": [7], "x": 7}', '{"A": [7], "x": 8}'),
        (RUN, '{"A": ...}', ""),
        ("```pycon\n>>> 1 + 1\n%s\n```\n", "2", "3"),
        ("```python\nassert %s\n```\n", "True", "False"),
        ("```sh\n.venv/bin/pestc build %s a.pest\n```\n", "--strict", "--strictly"),
        ("```sh\nsh tools/%s.sh\n```\n", "test", "absent"),
        ("```sh\npython -m tools.score_loops %s\n```\n", "--show", "--absent"),
        ("```sh\ncd tools/vscode\nnpm run %s\n```\n", "package", "absent"),
        ("```text\n%s pestc check\n```\n", "", "$"),
        ("```%s\nwords\n```\n", "text", ""),
        ("```%s\nwords\n```\n", "text", "shell"),
    ],
)
def test_only_the_right_one_passes(reader, tmp_path, template, right, wrong):
    follow(reader, tmp_path, template % right)
    with pytest.raises(AssertionError):
        follow(reader, tmp_path, template % wrong)
