"""What a record holds of an answer, and where today's answer differs from it."""

import pytest

TEXT = "<some text>"  # in a record, this matches any text that is not empty
ANYTHING = "<anything>"  # and this any value, so that only the key is held

# The keys whose values are written for people. Rewording them breaks no promise.
SENTENCES = {"verdict", "finding", "message", "name", "slip", "convention"}
# These may also come and go.
REMARKS = {"notes", "note", "effect"}


def without_prose(value, key=None):
    if key in REMARKS:
        return ANYTHING
    if key in SENTENCES and isinstance(value, str) and value:
        return TEXT
    if isinstance(value, dict):
        return {name: without_prose(item, name) for name, item in value.items()}
    return [without_prose(item) for item in value] if isinstance(value, list) else value


def differences(then, now, path="", floor=1e-12):
    """Yield each place where `now` is not `then`. It may have keys that `then` has not.

    Numbers within `floor` of each other are the same.
    """
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from differences(value, now[key], f"{path}/{key}", floor)
            else:
                yield f"{path}/{key}", value, "missing"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, (old, new) in enumerate(zip(then, now, strict=True)):
            name = old.get("scheme", index) if isinstance(old, dict) else index
            yield from differences(old, new, f"{path}/{name}", floor)
    elif isinstance(then, float) and isinstance(now, float | int):
        # Another processor rounds otherwise, and an order is a ratio of two small errors.
        if now != pytest.approx(then, rel=1e-4 if "order" in path else 1e-6, abs=floor):
            yield path, then, now
    elif then == TEXT:
        if not (isinstance(now, str) and now):
            yield path, then, now
    elif then not in (ANYTHING, now):
        yield path, then, now
