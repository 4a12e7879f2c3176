"""Episodes held as arrays across environments, and stepped in one compiled call.

The kernels are those of a single environment, run in lanes, so the results are the same.
"""
