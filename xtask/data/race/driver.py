"""The Python side of `cargo xtask race`: lists the models of a file, or makes one run. It prints JSON."""

import argparse
import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import cbf_files
from answer import RefusalError, Right
from limits import limit_memory

#: Solving this first keeps the loading of libraries out of the times.
WARM_UP = Path(__file__).with_name("warm_up.cbf")
WARM_UP_SECONDS = 60


def run(solver: str, path: Path, model: str | None, limit: float, threads: int) -> dict[str, Any]:
    if solver != "qics":
        cbf_files.solve(solver, WARM_UP, WARM_UP_SECONDS, threads)
    try:
        if model is None:
            return cbf_files.right_answer(path).judge(cbf_files.solve(solver, path, limit, threads))
        # Importing CVXPY takes longer than most files do.
        import cvxpy_models

        problem, status, value = cvxpy_models.load(path)[model]()
        return Right(status, value).judge(cvxpy_models.solve(solver, problem, limit, threads))
    except RefusalError as refusal:
        print(refusal, file=sys.stderr)
        return {"end": "failed", "status": "refused", "seconds": 0.0}


def names(path: Path, groups: list[str]) -> list[str]:
    import cvxpy_models

    return list(cvxpy_models.load(path, groups))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a CBF file, or a Python file of models")
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--list", nargs="*", metavar="GROUP")
    task.add_argument("--solver", choices=["kronsdp", "clarabel", "scs", "qics"])
    parser.add_argument("--model")
    parser.add_argument("--limit", type=float, default=600)
    parser.add_argument("--gigabytes", type=float, default=8)
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    report: object
    # A model may print too.
    with redirect_stdout(sys.stderr):
        if arguments.solver is None:
            report = names(arguments.path, arguments.list)
        else:
            limit_memory(arguments.gigabytes)
            report = run(
                arguments.solver, arguments.path, arguments.model, arguments.limit, arguments.threads
            )
    print(json.dumps(report))


if __name__ == "__main__":
    main()
