"""A class at work against one server, on loopback. Each user asks as the page does."""

import asyncio
import json
import random
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import brotli
import numpy as np
import psutil

from benchmarks.report import Figure, ms
from tests.serving import Server, callback_body

PERIOD = 2.0
CHANGES = 15
WEIGHTS = {"theta": (0.4, 1), "theta1": (0.3, 1.2), "theta_o": (0.2, 0.8), "n": (100, 400)}
# The sliders that each problem shows, and where a class would take them.
SLIDERS = {
    "advection": WEIGHTS | {"cfl": (0.3, 1.7)},
    "semilinear": WEIGHTS | {"cfl": (0.3, 1.7)},
    "burgers": WEIGHTS | {"r": (0.15, 0.45)},
    "heat": {"r": (0.1, 0.5), "n": (10, 40), "t_end": (0.05, 0.2)},
    "sod": {"cfl": (0.2, 0.45), "n": (100, 400), "t_end": (0.1, 0.2)},
}
# Each is estimated at over half of the budget, or of the memory.
COSTLY = [
    {"problem": "burgers", "n": "3300"},
    {"problem": "semilinear", "n": "30000"},
    {"problem": "kdv", "n": "8000", "t_end": "4", "dt": "0.002"},
    {"problem": "sod", "schemes": "muscl", "n": "4000"},
    {"problem": "wind", "schemes": "crank-nicolson", "n": "6000"},
    {"problem": "square", "nu": "1e-9", "boundary": "dirichlet", "t_end": "0.3"},
    {"problem": "heat", "schemes": "crank-nicolson", "n": "2300"},
    {"n": "100000", "schemes": "icn,theta-icn,ga-icn,aa-icn,rk4,leapfrog,upwind,crank-nicolson"},
]


async def _post(port: int, channel: str, settings: dict, **more: object) -> bytes:
    """Cancelled, it closes its connection."""
    request = {"settings": settings, "closed": "options schemes", **more}
    body = json.dumps(callback_body(channel, request))
    reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=2**22)
    try:
        writer.write(
            "POST /_dash-update-component HTTP/1.1\r\nHost: lab\r\nAccept-Encoding: br\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        head = await reader.readuntil(b"\r\n\r\n")
        packed = await reader.readexactly(int(re.search(rb"Content-Length: (\d+)", head)[1]))
    finally:
        writer.close()
    text = brotli.decompress(packed) if b"Content-Encoding" in head else packed
    if b'"children"' not in text:
        raise OSError(text[:200])
    return text


async def _table(port: int, settings: dict) -> bool:
    with suppress(OSError, EOFError):
        for stage in range(12):
            if b'"more":false' in await _post(port, "view", settings, stage=stage):
                return True
    return False


async def _user(
    port: int, problem: str, seed: int, changes: int, period: float, tables: bool = True
) -> tuple[list[float], bool]:
    """Seconds from each change to its whole animation, NaN if it is turned away; and whether
    the last table was completed. A change cancels the table before it."""
    chance, settings, key, waits = random.Random(seed), {"problem": problem}, "", []
    table, due = None, time.perf_counter() + period * chance.random()
    for _ in range(changes):
        await asyncio.sleep(max(0, due - time.perf_counter()))
        due += period
        name = chance.choice(list(SLIDERS[problem]))
        value = chance.uniform(*SLIDERS[problem][name])
        settings = settings | {name: str(round(value) if name == "n" else round(value, 4))}
        start = time.perf_counter()
        try:
            text = await _post(port, "run", settings, map_key=key)
            waits.append(time.perf_counter() - start)
            key = json.loads(re.match(rb'"[^"]*"', text[text.rindex(b'"map":{"key":') + 13 :])[0])
        except (OSError, EOFError):
            waits.append(np.nan)
        if table:
            table.cancel()
        table = asyncio.create_task(_table(port, settings)) if tables else None
    return waits, not table or await asyncio.wait_for(table, 300)


async def _memory(server: Server, peak: list[int]) -> None:
    """Resident sizes, added up: pages that the processes share count once for each."""
    while True:
        with suppress(psutil.Error):
            peak[0] = max(peak[0], sum(p.memory_info().rss for p in server.processes()))
        await asyncio.sleep(0.5)


async def _class(server: Server, problem: str, users: int, peak: list[int]) -> list[Figure]:
    watch, port = asyncio.create_task(_memory(server, peak)), server.port
    await asyncio.gather(*(_user(port, problem, -k, 3, 0) for k in range(1, 5)))  # compiles
    alone = float(np.median((await _user(port, problem, 1000 + users, 30, 0.4))[0]))
    seeds = range(2000 * users, 2001 * users)
    done = await asyncio.gather(*(_user(port, problem, k, CHANGES, PERIOD) for k in seeds))
    watch.cancel()
    waits, work = np.concatenate([own for own, _ in done]), f"{users} users on {problem}"
    slow, lost = float(np.nanpercentile(waits, 95)), int(np.isnan(waits).sum())
    unfinished = sum(not complete for _, complete in done)
    return [
        Figure(
            f"{work}: the animation's 95th percentile, beside one user's median",
            f"{ms(slow)} and {ms(alone)}", slow / alone, at_most=4,
        ),
        Figure(
            f"{work}: turned away, or left without a table",
            f"{lost} of {len(waits)} changes, {unfinished} of {users} tables",
            lost + unfinished, "", at_most=0,
        ),
    ]  # fmt: skip


async def _beside_costly(server: Server, peak: list[int]) -> list[Figure]:
    async def repeat(settings: dict) -> None:
        for k in count():  # another θ each time, so that none is cached
            await _post(server.port, "run", settings | {"theta": f"0.6{k}1"})

    async def ordinary(seed: int) -> float:
        return float(np.median((await _user(server.port, "advection", seed, 40, 0.3, False))[0]))

    watch, alone = asyncio.create_task(_memory(server, peak)), await ordinary(7)
    costly = [asyncio.create_task(repeat(settings)) for settings in COSTLY]
    beside = await ordinary(8)
    for task in (watch, *costly):
        if not task.cancel():
            task.result()  # a link that was refused would prove nothing
    work = "an ordinary request beside eight of the costliest links, and alone"
    return [Figure(work, f"{ms(beside)} and {ms(alone)}", beside / alone, at_most=3)]


def classroom() -> Iterator[Figure]:
    peak = [0]
    with Server() as server:
        for problem, users in (*((problem, 30) for problem in SLIDERS), ("advection", 100)):
            yield from asyncio.run(_class(server, problem, users, peak))
        yield from asyncio.run(_beside_costly(server, peak))
        sizes = [process.memory_full_info() for process in server.processes()]
    work = "all of the server's processes, through those loads"
    yield Figure(work, "peak of their resident sizes' sum", peak[0] / 1e9, " GB", at_most=1.2)
    held = sum(getattr(size, "pss", size.rss) for size in sizes)
    yield Figure("the same, afterwards", "with shared pages counted once", held / 1e9, " GB")
