"""How large a table may be."""

from causal_oed_env.support.errors import CausalOEDError

MAX_BYTES = 256 * 2**20
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 60_000_000


def require_bytes(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise CausalOEDError(
            f"The file holds more than the limit of {MAX_BYTES / 2**20:g} MiB, uncompressed. "
            "Keep fewer rows or columns."
        )


def require_shape(n_rows: int, n_columns: int) -> None:
    for count, most, what in (
        (n_rows, MAX_ROWS, "rows"),
        (n_columns, MAX_COLUMNS, "columns"),
        (n_rows * n_columns, MAX_CELLS, "cells"),
    ):
        if count > most:
            raise CausalOEDError(
                f"The table has more than the limit of {most:,} {what}. Keep fewer of them."
            )
