"""Runs a Python client's cases on one solver, each in its own process, and prints a line of JSON for each."""

import argparse
import json
import multiprocessing
import time
import warnings
from collections.abc import Callable, Mapping
from multiprocessing.connection import Connection
from typing import Any

#: Gets a solver's name and a list for the status of each solve, and raises if it fails.
Case = Callable[[str, list[str]], object]


def report(case: Case, solver: str, parent: Connection) -> None:
    """Sends the parent the case's fault, if any, and the status of each solve."""
    warnings.simplefilter("ignore")
    statuses: list[str] = []
    try:
        case(solver, statuses)
        fault = None if statuses else "it solved nothing"
    except Exception as error:
        fault = f"{type(error).__name__}: {error}"
    parent.send((fault, statuses))


def run_apart(case: Case, solver: str, limit: float) -> dict[str, Any]:
    """Runs a case in a fork, which can crash or be killed and need not import the client again."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=report, args=(case, solver, sender))
    start = time.perf_counter()
    child.start()
    sender.close()
    try:
        fault, statuses = receiver.recv() if receiver.poll(limit) else ("time limit", [])
    except EOFError:
        fault, statuses = "crash", []
    seconds = time.perf_counter() - start
    child.kill()
    child.join()
    return {"fault": fault, "seconds": seconds, "solves": statuses}


def main(load: Callable[[str], Mapping[str, Case]]) -> None:
    """`load` gives the cases of a source."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", help="the archive that holds the client's tests, or else the client's name")
    parser.add_argument("names", nargs="*", help="the cases to run (default: all)")
    parser.add_argument("--solver", default="kronsdp", help="kronsdp, or the client's usual one")
    parser.add_argument("--limit", type=float, default=120, help="seconds for each case")
    parser.add_argument("--list", action="store_true", help="only print the names")
    arguments = parser.parse_intermixed_args()
    cases = load(arguments.source)
    for name in arguments.names or cases:
        if arguments.list:
            print(name)
        else:
            result = run_apart(cases[name], arguments.solver, arguments.limit)
            print(json.dumps({"name": name} | result), flush=True)
