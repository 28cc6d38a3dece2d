"""Where the release was wrong: the questions, the part of the answer, what it said, and why."""

CORRECTED = []
