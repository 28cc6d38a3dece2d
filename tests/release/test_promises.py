"""Release 0376391 is still answered as it was, except where it was wrong."""

import json
import re
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from tests.release.corrections import CORRECTED
from tests.release.record import answer

RECORD = Path(__file__).with_name("0376391.jsonl").read_text("utf-8").splitlines()
CASES = [json.loads(line) for line in RECORD]


def differences(then, now, path=""):
    """Where `now` is not `then`. It may have keys that `then` has not."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from differences(value, now.get(key, "missing"), f"{path}/{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, (old, new) in enumerate(zip(then, now, strict=True)):
            name = old.get("scheme", index) if isinstance(old, dict) else index
            yield from differences(old, new, f"{path}/{name}")
    elif isinstance(then, float) and isinstance(now, float | int):
        # Another processor rounds otherwise, and an order is a ratio of two small errors.
        if now != pytest.approx(then, rel=1e-4 if "order" in path else 1e-6, abs=1e-12):
            yield path, then, now
    elif then != now:
        yield path, then, now


@pytest.mark.parametrize(("kind", "question", "then"), CASES, ids=[case[1] for case in CASES])
def test_the_answer_stands(kind, question, then):
    allowed = [
        (paths, old)
        for questions, paths, old, _ in CORRECTED
        if re.search(questions, f"{kind} {question}")
    ]
    found = [
        (path, was, now)
        for path, was, now in differences(then, answer(kind, question))
        if not any(fnmatchcase(path, paths) and re.search(old, str(was)) for paths, old in allowed)
    ]
    assert found == []
