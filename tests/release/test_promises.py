"""Each release is still answered as it was, except where it was wrong."""

import json
import re
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from tests.release.answers import answer
from tests.release.corrections import CORRECTED
from tests.release.matching import ANYTHING, TEXT, differences
from tests.release.questions import ASKED

SINGLE_PRECISION = 1e-6  # in which figures hold their numbers


def recorded(release):
    lines = Path(__file__).with_name(f"{release}.jsonl").read_text("utf-8").splitlines()
    return [json.loads(line) for line in lines]


CASES = [
    pytest.param(release, kind, question, then, id=f"{release} {kind} {question}")
    for release in ASKED
    for kind, question, then in recorded(release)
]


@pytest.mark.parametrize(("release", "kind", "question", "then"), CASES)
def test_the_answer_stands(release, kind, question, then):
    allowed = [
        (paths, old)
        for questions, paths, old, _ in CORRECTED[release]
        if re.search(questions, f"{kind} {question}")
    ]
    tolerance = {"floor": SINGLE_PRECISION} if kind == "drawn" else {}
    found = [
        (path, was, now)
        for path, was, now in differences(then, answer(kind, question), **tolerance)
        if not any(fnmatchcase(path, paths) and re.search(old, str(was)) for paths, old in allowed)
    ]
    assert found == []


@pytest.mark.parametrize("release", ASKED)
def test_every_question_is_recorded(release):
    asked = [(kind, question) for kind, listed in ASKED[release].items() for question in listed]
    assert [(kind, question) for kind, question, _ in recorded(release)] == asked


def test_a_record_allows_new_words_and_new_keys_and_nothing_else():
    then = {"verdict": TEXT, "notes": ANYTHING, "stable": True, "limit": 2.0}
    now = {"verdict": "Reworded.", "notes": [], "stable": True, "limit": 2.0, "new": 1}
    assert not list(differences(then, now))
    for change in ({"verdict": ""}, {"stable": None}, {"limit": 2.00001}, {"limit": None}):
        assert len(list(differences(then, now | change))) == 1
    del now["notes"]
    assert list(differences(then, now)) == [("/notes", ANYTHING, "missing")]
