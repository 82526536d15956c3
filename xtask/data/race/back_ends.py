"""Times two builds of the package on the same problems, turn by turn.

Usage: back_ends.py LIMIT FIRST SECOND RACE...

FIRST and SECOND are the folders that hold each build. A race is a folder of problem files, or a file of CVXPY
models. Each line of output has the race, the problem, and each build's seconds and status.
"""

import multiprocessing
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache
from pathlib import Path
from typing import Any

# A problem is solved again until the first build has spent this long on it, or has had this many turns.
ENOUGH_SECONDS = 1.0
MOST_TURNS = 7


def use_build(folder: str) -> None:
    sys.path.insert(0, folder)
    warnings.simplefilter("ignore")


def names(race: Path) -> list[str]:
    from cvxpy_models import load

    if race.suffix == ".py":
        return list(load(race))
    return sorted(it.name for it in race.iterdir() if {".dat-s", ".cbf"} & set(it.suffixes))


@lru_cache(maxsize=1)
def prepared(race: Path, name: str) -> Callable[[float], Any]:
    """What solves the problem within a limit."""
    import kronsdp
    import kronsdp.cvxpy
    from cvxpy_models import load

    if race.suffix != ".py":
        problem = kronsdp.read(race / name)
        return lambda limit: kronsdp.solve(problem, time_limit=limit)
    model = load(race)[name]()[0]

    def solve(limit: float) -> Any:
        kronsdp.cvxpy.solve(model, time_limit=limit, warm_start=False)
        return model.solver_stats.extra_stats

    return solve


def measure(race: Path, name: str, limit: float) -> tuple[float, str]:
    try:
        result = prepared(race, name)(limit)
    except Exception as error:
        return limit, type(error).__name__
    return result.seconds, result.status


def main() -> None:
    limit, context = float(sys.argv[1]), multiprocessing.get_context("spawn")
    first, second = (ProcessPoolExecutor(1, context, use_build, (folder,)) for folder in sys.argv[2:4])
    for race in map(Path, sys.argv[4:]):
        for name in first.submit(names, race).result():
            ours = [first.submit(measure, race, name, limit).result()]
            if ours[0][0] >= limit:
                continue
            theirs = [second.submit(measure, race, name, 3 * limit).result()]
            while len(ours) < MOST_TURNS and sum(run[0] for run in ours) < ENOUGH_SECONDS:
                ours.append(first.submit(measure, race, name, limit).result())
                theirs.append(second.submit(measure, race, name, 3 * limit).result())
            print(
                race.stem,
                name.split(".dat-s")[0].split(".cbf")[0],
                *min(ours),
                *min(theirs),
                sep="\t",
                flush=True,
            )


if __name__ == "__main__":
    main()
