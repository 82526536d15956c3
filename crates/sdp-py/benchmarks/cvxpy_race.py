"""Times kronsdp, Clarabel and SCS through CVXPY, and writes the table into docs/python.md.

Each solve runs with default settings in a process of its own, under a time and a memory cap.
"""

import argparse
import multiprocessing
import os
import platform
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path

import cvxpy as cp

import kronsdp
from cvxpy_problems import PROBLEMS
from kronsdp.cvxpy import KronSDP

SOLVERS: dict[str, Callable[[], object]] = {
    "kronsdp": KronSDP,
    "Clarabel": lambda: "CLARABEL",
    "SCS": lambda: "SCS",
}
PAGE = Path(__file__).resolve().parents[3] / "docs" / "python.md"
BEGIN, END = "<!-- begin cvxpy -->", "<!-- end cvxpy -->"
#: A solve quicker than this is repeated, and its best time counts.
SHORT_SECONDS = 0.5


@dataclass(frozen=True)
class Run:
    """A finished solve, or why there is none."""

    failure: str | None = None
    seconds: float = 0.0
    error: float = 0.0
    megabytes: float = 0.0


def solve_here(name: str, n: int, solver: str, gigabytes: float, pipe: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (int(gigabytes * 1e9),) * 2)
    # A solver that aborts on a failed allocation would scatter its last words over the table.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    times: list[float] = []
    try:
        while len(times) < 3 and min(times, default=0) < SHORT_SECONDS:
            problem, measure_error = PROBLEMS[name](n)
            pipe.send(None)
            start = time.perf_counter()
            problem.solve(solver=SOLVERS[solver]())
            times.append(time.perf_counter() - start)
    except MemoryError:
        return pipe.send(Run(f"over {gigabytes:g} GB"))
    except (cp.SolverError, ValueError):
        # SCS raises ValueError when it cannot set up its factorisation.
        return pipe.send(Run("failed"))
    if problem.status not in cp.settings.SOLUTION_PRESENT:
        return pipe.send(Run(problem.status))
    pipe.send(None)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    pipe.send(Run(None, min(times), measure_error(), peak))


def run(name: str, n: int, solver: str, seconds: float, gigabytes: float) -> Run:
    """Each message from the child restarts the clock, so that only a solve counts against the cap."""
    context = multiprocessing.get_context("spawn")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=solve_here, args=(name, n, solver, gigabytes, writer))
    child.start()
    writer.close()
    try:
        message = reader.recv()
        while message is None:
            message = reader.recv() if reader.poll(seconds) else Run(f"over {seconds:g} s")
        assert isinstance(message, Run)
        return message
    except EOFError:
        child.join()
        # Rust and C solvers abort when an allocation fails.
        return Run(f"over {gigabytes:g} GB" if child.exitcode == -6 else f"exit {child.exitcode}")
    finally:
        child.kill()
        child.join()


def row(name: str, n: int, runs: dict[str, Run]) -> str:
    cells = [name, str(n)]
    for result in runs.values():
        measured = [f"{result.seconds:.3g}", f"{result.error:.0e}", f"{result.megabytes:.0f}"]
        cells += [result.failure, "", ""] if result.failure else measured
    ours, theirs = runs["kronsdp"], runs["Clarabel"]
    cells.append("" if ours.failure or theirs.failure else f"{theirs.seconds / ours.seconds:.1f}")
    return f"| {' | '.join(cells)} |"


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine()
    )


def section(arguments: argparse.Namespace, table: list[str]) -> str:
    versions = ", ".join(f"{name} {version(name)}" for name in ("CVXPY", "Clarabel", "SCS"))
    command = " ".join(["python crates/sdp-py/benchmarks/cvxpy_race.py", *sys.argv[1:]])
    method = f"""Written by `{command}`
on {os.cpu_count()} cores of {processor()}, with kronsdp {kronsdp.__version__}, {versions}.

Each solver has its default settings, {arguments.seconds:g} s and {arguments.gigabytes:g} GB.
One that broke a cap is not run at the next size. Seconds are those of `problem.solve`, CVXPY's own
work included; under {SHORT_SECONDS} s they are the best of three. Memory is the peak of the whole process.
The error is the worst relative residual, negative eigenvalue or duality gap of the returned
variables and duals. [The problems](../crates/sdp-py/benchmarks/cvxpy_problems.py) are seeded, on
graphs of mean degree 10 and a system matrix with about six entries in a row.
"""
    return "\n".join([method, *table])


def write_section(path: Path, text: str) -> None:
    """Replaces what lies between the markers. A page without them gets them at its end."""
    before, _, rest = (path.read_text("utf-8") if path.exists() else "").partition(BEGIN)
    after = rest.partition(END)[2] if END in rest else rest + "\n"
    path.write_text(f"{before}{BEGIN}\n\n{text}\n\n{END}{after}", "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    parser.add_argument("--sizes", nargs="+", type=int, default=[50, 100, 300])
    parser.add_argument("--seconds", type=float, default=25, help="the time cap of each solve")
    parser.add_argument("--gigabytes", type=float, default=8, help="its memory cap, on Linux")
    parser.add_argument("--output", type=Path, default=PAGE, help="the page that gets the table")
    arguments = parser.parse_args()
    arguments.output.parent.mkdir(parents=True, exist_ok=True)

    titles = [title for solver in SOLVERS for title in (f"{solver} (s)", "error", "MB")]
    table = [
        f"| Problem | n | {' | '.join(titles)} | Clarabel / kronsdp |",
        "|---|" + "--:|" * (len(titles) + 2),
    ]
    print(*table, sep="\n", flush=True)
    for name in arguments.problems:
        runs = dict.fromkeys(SOLVERS, Run())
        for n in sorted(arguments.sizes):
            for solver, smaller in runs.items():
                is_capped = (smaller.failure or "").startswith(("over", "not run"))
                runs[solver] = (
                    Run("not run")
                    if is_capped
                    else run(name, n, solver, arguments.seconds, arguments.gigabytes)
                )
            table.append(row(name, n, runs))
            print(table[-1], flush=True)
    write_section(arguments.output, section(arguments, table))


if __name__ == "__main__":
    main()
