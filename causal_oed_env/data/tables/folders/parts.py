"""The part of a table that one file, or one DataFrame, holds."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from causal_oed_env.data.tables.cells.grid import Column, Grid
from causal_oed_env.data.tables.folders.listing import TableFile
from causal_oed_env.data.tables.formats.header import named_columns
from causal_oed_env.data.tables.notes import Notes, naming
from causal_oed_env.data.tables.options import TableOptions
from causal_oed_env.data.tables.rows.matrices import require_measurements
from causal_oed_env.data.tables.rows.state_counts import without_state_counts
from causal_oed_env.data.tables.rows.summaries import without_summaries


@dataclass(frozen=True, eq=False)
class Part:
    """`file` is None for a table that is read alone."""

    grid: Grid
    notes: Notes
    file: TableFile | None = None

    @classmethod
    def of(
        cls, grid: Grid, options: TableOptions, notes: Notes, file: TableFile | None = None
    ) -> "Part":
        """Keep only the rows that are measurements, and the columns that have names."""
        require_measurements(grid, options, notes)
        grid = without_summaries(without_state_counts(grid, notes), options, notes)
        return cls(named_columns(grid, notes), notes, file)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.grid.columns]

    @property
    def file_name(self) -> str:
        return self.file.name if self.file else ""

    def column(self, name: str) -> Column | None:
        return next((column for column in self.grid.columns if column.name == name), None)

    def naming_errors(self) -> AbstractContextManager[None]:
        return naming(self.file.path) if self.file else nullcontext()
