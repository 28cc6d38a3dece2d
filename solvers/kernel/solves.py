"""Writes a solve with factors that LAPACK has made; `implicit` lays those out."""

from solvers.kernel.code import REAL, Code
from solvers.kernel.tape import Linear


def tridiagonal(code: Code, solve: Linear) -> None:
    """Each pass waits on one multiply-add a point, where LAPACK's waits on a division."""
    side, result = code.buffer(solve.sides[0]), code.buffer(solve.results[0])
    carry, take, own, swapped, above, further = map(code.buffer, solve.factors)
    code.store("0.0", side, "%points")
    with code.loop(0, "%points", 1, (REAL, code.load(side, 0))) as (i, running):
        following = code.load(side, code.let(f"add i64 {i}, 1"))
        kept = code.operation("*", REAL, code.load(own, i), running)
        code.store(code.operation("fma", REAL, code.load(swapped, i), following, kept), result, i)
        added = code.operation("*", REAL, code.load(take, i), following)
        code.operation("fma", REAL, code.load(carry, i), running, added, name=f"{running}.next")
    last, nothing = code.let("sub i64 %points, 1"), (REAL, "0.0")
    with code.loop(last, -1, -1, nothing, nothing) as (i, near, far):
        rest = code.operation("fma", REAL, code.load(further, i), far, code.load(result, i))
        found = code.operation("fma", REAL, code.load(above, i), near, rest, name=f"{near}.next")
        code.let(f"freeze double {near}", f"{far}.next")
        code.store(found, result, i)


def banded(code: Code, solve: Linear) -> None:
    """By LAPACK's dgbtrs, with the unknowns put in its order and back."""
    sizes, lu, pivots, position, work = map(code.buffer, solve.factors)

    def moved(buffers: list[int], inwards: bool) -> None:
        bases = [code.buffer(buffer) for buffer in buffers]
        with code.loop(0, "%points") as (i,):
            first = code.address(position, code.let(f"mul i64 {i}, {len(bases)}"), "i32")
            for k, base in enumerate(bases):
                place = code.let(f"sext i32 {code.load(first, k, 'i32')} to i64")
                source, target = ((base, i), (work, place))[:: 1 if inwards else -1]
                code.store(code.load(*source), *target)

    moved(solve.sides, inwards=True)
    size, width, one, height, info, letter = (code.address(sizes, k, "i32") for k in range(6))
    args = (letter, size, width, width, one, lu, height, pivots, work, size, info)
    code.say(f"call void %dgbtrs({', '.join(f'ptr {arg}' for arg in args)})")
    moved(solve.results, inwards=False)
