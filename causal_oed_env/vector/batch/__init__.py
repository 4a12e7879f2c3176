"""Episodes held as arrays across environments, and stepped in one compiled call.

The rows are those of single environments, and most kernels are theirs too, run in lanes.
"""
