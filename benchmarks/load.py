"""A class at work: 30 users for a minute against one server, on loopback."""

import http.client
import json
import random
import re
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import brotli
import numpy as np

from benchmarks.report import Figure, ms
from tests.serving import Server, callback_body

PERIOD = 2.0
HEADERS = {"Content-Type": "application/json", "Accept-Encoding": "br"}
SLIDERS = {
    "theta": (0.4, 1),
    "theta1": (0.3, 1.2),
    "theta_o": (0.2, 0.8),
    "cfl": (0.3, 1.7),
    "n": (100, 400),
}


def _user(port: int, seed: int, changes: int, period: float) -> list[float]:
    """Seconds from each change to its whole animation; NaN for an error.

    A change makes the requests that the page makes: the animation, then the table's levels.
    """
    chance, settings, key, waits = random.Random(seed), {}, "", []
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)

    def post(channel: str, **request: object) -> tuple[float, bytes]:
        body = json.dumps(callback_body(channel, {"settings": settings, **request}))
        start = time.perf_counter()
        connection.request("POST", "/_dash-update-component", body, HEADERS)
        response = connection.getresponse()
        packed = response.read()
        waited = time.perf_counter() - start
        text = brotli.decompress(packed) if response.getheader("Content-Encoding") else packed
        if response.status != 200 or b'"children"' not in text:
            raise OSError(text[:200])
        return waited, text

    due = time.perf_counter() + period * chance.random()
    for _ in range(changes):
        time.sleep(max(0, due - time.perf_counter()))
        due += period
        name = chance.choice(list(SLIDERS))
        value = chance.uniform(*SLIDERS[name])
        settings[name] = str(round(value) if name == "n" else round(value, 4))
        try:
            waited, text = post("run", map_key=key)
            key = json.loads(re.search(rb'"map":\{"key":("[^"]*")', text)[1])
            for stage in range(4):
                if b'"more":false' in post("view", stage=stage)[1]:
                    break
        except (OSError, http.client.HTTPException):
            waited = np.nan
        connection.close()
        waits.append(waited)
    return waits


def classroom() -> Iterator[Figure]:
    with Server() as server:
        _user(server.port, 100, 6, 0)  # the workers' first requests import and allocate
        alone = float(np.median(_user(server.port, 101, 30, 0.5)))
        with ThreadPoolExecutor(30) as pool:
            waits = np.concatenate(
                list(pool.map(lambda k: _user(server.port, k, 30, PERIOD), range(30)))
            )
        statuses = [Path(f"/proc/{pid}/status").read_text() for pid in server.workers()]
    slow = float(np.nanpercentile(waits, 95))
    work = "30 users, a change every 2 s for a minute"
    measured = f"{ms(slow)} and {ms(alone)}"
    yield Figure(
        f"{work}: 95th percentile beside one user's median", measured, slow / alone, at_most=4
    )
    yield Figure(
        f"{work}: errors", f"in {len(waits)} changes", int(np.isnan(waits).sum()), "", at_most=0
    )
    peak = max(int(re.search(r"VmHWM:\s+(\d+)", status)[1]) for status in statuses)
    yield Figure(
        f"{work}: a worker's memory", "peak resident", peak * 1024 / 1e6, " MB", at_most=400
    )
