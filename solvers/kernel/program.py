"""The whole kernel: a loop over steps that watches for divergence and keeps the frames."""

from collections.abc import Sequence

from solvers.kernel import solves
from solvers.kernel.code import LANES, REAL, VECTOR, Code, exactly
from solvers.kernel.sweeps import Sweep, Sweeps
from solvers.kernel.tape import Iteration, Linear, Step, Tape
from solvers.space.implicit import TOLERANCE

Stops = Sequence[tuple[int, int, float]]  # a component, the side of its bound, and the value

FINISHED, ASTRAY, STALE = 0, 1, 2  # how a call ends
MOST_ITERATIONS = 16
SLOWEST_RATE = 0.3  # of Newton's changes, before it asks for new factors

# %state holds the step reached and the frame due next. %wanted lists the frames' steps.
HEAD = f"""define i64 @steps(ptr %buffers, ptr %phases, ptr %clocks, ptr %state, ptr %wanted,
  ptr %frames, ptr %dgbtrs, i64 %points, i64 %period, i64 %width, double %limit, i64 %origin,
  i64 %last) nounwind "min-legal-vector-width"="{64 * LANES}" {{
entry:
%tail = sub i64 %points, {LANES}"""
FOOT = f"""ret i64 {FINISHED}
astray:
ret i64 {ASTRAY}
stale:
ret i64 {STALE}
}}"""


def _length(code: Code, buffers: Sequence[int]) -> str:
    bases, nothing = list(map(code.buffer, buffers)), (VECTOR, "zeroinitializer")
    with code.over_points(nothing) as (i, total):
        added = total
        for base in bases:
            values = code.load(base, i, VECTOR)
            added = code.operation("fma", VECTOR, values, values, added)
        code.let(f"freeze {VECTOR} {added}", f"{total}.next")
    reduce = f"llvm.vector.reduce.fadd.v{LANES}f64"
    return code.operation("sqrt", REAL, code.call(reduce, REAL, (REAL, "0.0"), (VECTOR, added)))


def _iterate(sweeps: Sweeps, loop: Iteration) -> None:
    """It stops where `ImplicitSolver` would: when the error left is below its tolerance."""
    code = sweeps.code
    done = code.name()
    with code.loop(0, MOST_ITERATIONS, 1, (REAL, "0.0")) as (turn, before):
        _write(sweeps, loop.steps)
        size = code.let(f"freeze double {_length(code, loop.changes)}", f"{before}.next")
        first, ratio = code.let(f"icmp eq i64 {turn}, 0"), code.operation("/", REAL, size, before)
        rate = code.let(f"select i1 {first}, double 1.0, double {ratio}")
        allowed = code.operation("*", REAL, _length(code, loop.values), exactly(TOLERANCE / 2))
        left = code.operation("*", REAL, size, rate)
        code.leave_if(code.let(f"fcmp ole double {left}, {allowed}"), done)
        slow = code.let(f"fcmp ugt double {rate}, {exactly(SLOWEST_RATE)}")
        code.leave_if(code.let(f"select i1 {first}, i1 false, i1 {slow}"), "%stale")
    code.say("br label %stale")
    code.enter(done)


def _write(sweeps: Sweeps, steps: Sequence[Step]) -> None:
    for part in sweeps.fused(steps):
        if isinstance(part, Sweep):
            sweeps.write(part)
        elif isinstance(part, Linear):
            (solves.tridiagonal if part.tridiagonal else solves.banded)(sweeps.code, part)
            for buffer in part.results:
                sweeps.wrap(buffer)
        else:
            _iterate(sweeps, part)


def _hand_on(code: Code, handed: dict[int, int]) -> None:
    """The buffers change places, and nothing is copied."""
    emptied = [source for source in handed.values() if source not in handed]
    spare = [buffer for buffer in handed if buffer not in handed.values()]
    moves = handed | dict(zip(emptied, spare, strict=True))
    for buffer, base in [(buffer, code.buffer(source)) for buffer, source in moves.items()]:
        code.store(base, "%buffers", buffer, "ptr")


def _watch(code: Code, level: Sequence[int], stops: Stops) -> None:
    """Leaves if any value is past the limit, is NaN, or has reached one of its stops."""
    # The bits of a positive number rise with it, and a NaN's are higher still.
    whole, size = f"<{LANES} x i64>", f"v{LANES}i64"
    for k, base in enumerate(list(map(code.buffer, level))):
        with code.over_points((whole, "zeroinitializer")) as (i, most):
            values = code.load(base, i, VECTOR)
            bits = code.let(f"bitcast {VECTOR} {values} to {whole}")
            sizes = code.let(f"and {whole} {bits}, splat (i64 {2**63 - 1})")
            for side, stop in (pair for component, *pair in stops if component == k):
                relation = "oge" if side > 0 else "ole"
                past = code.let(
                    f"fcmp {relation} {VECTOR} {values}, splat (double {exactly(stop)})"
                )
                ones = code.let(f"sext <{LANES} x i1> {past} to {whole}")
                sizes = code.let(f"or {whole} {sizes}, {ones}")
            code.call(
                f"llvm.umax.{size}", whole, (whole, most), (whole, sizes), name=f"{most}.next"
            )
        found = code.call(f"llvm.vector.reduce.umax.{size}", "i64", (whole, f"{most}.next"))
        limit = code.let("bitcast double %limit to i64")
        code.leave_if(code.let(f"icmp ugt i64 {found}, {limit}"), "%astray")


def _keep_frame(code: Code, level: Sequence[int], step: str) -> None:
    row, skip = code.load("%state", 1, "i64"), code.name()
    code.leave_if(code.let(f"icmp ne i64 {code.load('%wanted', row, 'i64')}, {step}"), skip)
    size = code.let(f"mul i64 %points, {len(level)}")
    frame = code.address("%frames", code.let(f"mul i64 {row}, {size}"))
    for buffer in level:
        base = code.buffer(buffer)
        with code.over_points() as (i,):
            code.store(code.load(base, i, VECTOR), frame, i, VECTOR)
        frame = code.address(frame, "%points")
    code.store(code.let(f"add i64 {row}, 1"), "%state", 1, "i64")
    code.say(f"br label {skip}")
    code.enter(skip)


def written(tape: Tape, level: Sequence[int], stops: Stops, fused: bool) -> str:
    """From a finished tape. `level` has the newest level's buffers."""
    code = Code(fused)
    sweeps = Sweeps(code, tape)
    with code.loop(code.load("%state", 0, "i64"), "%last") as (k,):
        row = code.let(f"mul i64 {code.let(f'srem i64 {k}, %period')}, %width")
        code.let(f"getelementptr double, ptr %phases, i64 {row}", "%number")
        row = code.let(f"mul i64 {code.let(f'sub i64 {k}, %origin')}, {len(tape.clocks)}")
        code.let(f"getelementptr double, ptr %clocks, i64 {row}", "%clock")
        _write(sweeps, tape.steps)
        _hand_on(code, tape.handed)
        reached = code.let(f"add i64 {k}, 1")
        code.store(reached, "%state", 0, "i64")
        _watch(code, level, stops)
        _keep_frame(code, level, reached)
    return "\n".join([*code.declared, HEAD, *code.lines, FOOT])
