"""Prints the seconds that pandas takes to load a CSV or XLSX file, its import left out, and the rows that it found."""

# The lint's environment does not hold pandas.
# mypy: disable-error-code="import-not-found, import-untyped"

import sys
import time

import pandas

load = pandas.read_csv
if sys.argv[1].endswith(".xlsx"):
    import openpyxl  # noqa: F401  # pandas would import it while it is timed.

    load = pandas.read_excel

began = time.perf_counter()
frame = load(sys.argv[1])
print(time.perf_counter() - began, len(frame))
