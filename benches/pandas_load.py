"""Prints the seconds that pandas takes to load a CSV file, its import left out, and the rows that it found."""

# The lint's environment does not hold pandas.
# mypy: disable-error-code="import-not-found, import-untyped"

import sys
import time

import pandas

began = time.perf_counter()
frame = pandas.read_csv(sys.argv[1])
print(time.perf_counter() - began, len(frame))
