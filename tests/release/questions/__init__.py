"""The questions put to each release, by the kind of answer in `answers.py`."""

from tests.release.questions import r0376391, rc97051e

ASKED = {"0376391": r0376391.ASKED, "c97051e": rc97051e.ASKED}
