"""Solves an SDPA file with SDPA-GMP to a tolerance, and prints its own time and its status."""

import sys

import sdpap

path, tolerance = sys.argv[1], float(sys.argv[2])
options = {"epsilonStar": tolerance, "epsilonDash": tolerance, "numThreads": 2, "print": "no"}
_, _, _, seconds, result = sdpap.solve(*sdpap.importsdpa(path), options)
print(seconds["sdpa"], result["phasevalue"])
