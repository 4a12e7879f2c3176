"""Rows of measurements, with the nodes that were set in each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from causal_oed_env.data.conditions import RowLabels, grouped
from causal_oed_env.data.tables import TableOptions, read_table, to_frame, write_table
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Ints, read_only
from causal_oed_env.support.checks import finite_array, flag
from causal_oed_env.support.errors import CausalOEDError, warn
from causal_oed_env.support.files import FilePath

if TYPE_CHECKING:
    import pandas as pd


class Dataset:
    """Rows of measurements, with a record of which nodes an experiment had set in each.

    There are N rows and V nodes. The constructor takes categorical nodes, `continuous` takes real
    numbers, `mixed` takes both, and `read` takes files. A data set keeps read-only copies of its
    arrays. `len(data)` is N, and `data[rows]` picks rows by a slice, booleans or indices.

    Args:
        values: (N, V) state indices, counted from 0.
        intervened: (N, V), true where the node was set in the row. By default none was.
        arities: (V,) each node's number of states, seen or not. By default the number of its
            `states`, or else one more than its largest value.
        names: the nodes' names. By default X0, X1, ...
        states: each node's state labels. By default 0, 1, ...

    Attributes:
        values: (N, V) state indices, or real numbers.
        intervened: (N, V), true where the node was set.
        variables: the nodes' names and states, as `Variables`.
        notes: what `read` skipped, merged, dropped or assumed.

    Raises:
        CausalOEDError: if a value is not a state of its node, the shapes disagree, or a name or a
            state is repeated.
    """

    variables: Variables
    values: np.ndarray
    intervened: Bools
    notes: tuple[str, ...] = ()  # what `read` skipped, merged, dropped or assumed
    # Set only where there are labels, so that a stored study knows other data sets as before.
    condition_labels: RowLabels | None = None
    """:meta private:"""

    def __init__(
        self,
        values: ArrayLike,
        intervened: ArrayLike | None = None,
        arities: ArrayLike | None = None,
        *,
        names: Iterable[str] | None = None,
        states: Iterable[Iterable[str]] | None = None,
    ) -> None:
        self.values = read_only(_whole_numbers("values", values, dimensions=2))
        self.variables = _variables(self.values, arities, names, states)
        self.intervened = read_only(_flags(intervened, self.values.shape))
        outside = (self.values < 0) | (self.values >= self.arities)
        if outside.any():
            row, node = np.argwhere(outside)[0]
            raise CausalOEDError(
                f"values[{row}, {node}] is {self.values[row, node]}, but the states of "
                f"{self.names[node]!r} run from 0 to {self.arities[node] - 1}. "
                "Count states from 0, or declare more of them."
            )

    @classmethod
    def continuous(
        cls,
        values: ArrayLike,
        intervened: ArrayLike | None = None,
        *,
        names: Iterable[str] | None = None,
        standardize: bool = False,
    ) -> "Dataset":
        """Make a data set of real numbers, which `infer` scores with `BGe`.

        Args:
            values: (N, V) finite numbers.
            intervened: (N, V), true where the node was set in the row. By default none was.
            names: the nodes' names. By default X0, X1, ...
            standardize: the score's prior expects values of about 1 in size. With this it takes
                each column's own mean and spread instead, so that units do not matter. The values
                stay as they are. Rows that are picked out or joined get their own mean and spread.

        Returns:
            The data set.

        Raises:
            CausalOEDError: if a value is not finite, the shapes disagree, or a name is repeated.
        """
        numbers = finite_array("values", values, dimensions=2)
        variables = replace(
            Variables.continuous(numbers.shape[1], names),
            from_rows=flag("standardize", standardize or False),
        )
        flags = _flags(intervened, numbers.shape)
        return cls._trusted(variables._for_rows(numbers), numbers, flags)

    @classmethod
    def mixed(
        cls,
        values: ArrayLike,
        intervened: ArrayLike | None = None,
        *,
        states: Iterable[Iterable[str] | None],
        names: Iterable[str] | None = None,
    ) -> "Dataset":
        """Make a data set of measurements beside categories. The measurements are standardised.

        Args:
            values: (N, V) real numbers, and in a categorical node's column its state indices.
            intervened: (N, V), true where the node was set in the row. By default none was.
            states: each node's state labels, or None if it takes real numbers.
            names: the nodes' names. By default X0, X1, ...

        Returns:
            The data set.

        Raises:
            CausalOEDError: if a value is not finite or not a state of its node, the shapes
                disagree, or a name or a state is repeated.
        """
        numbers, labels = finite_array("values", values, dimensions=2), list(states)
        variables = Variables.of(Variables.numbered([1] * numbers.shape[1], names).names, labels)
        flags, is_real = _flags(intervened, numbers.shape), variables.arities == 0
        counts = np.maximum(variables.arities, 1)
        coded = cls(np.where(is_real, 0, numbers), flags, counts, names=variables.names)
        if not is_real.any():
            return cls._trusted(variables, coded.values, flags)
        return cls._trusted(replace(variables, from_rows=True)._for_rows(numbers), numbers, flags)

    @classmethod
    def _without_rows(cls, variables: Variables) -> "Dataset":
        shape, kind = (0, len(variables)), np.int64 if variables.is_categorical else np.float64
        return cls._trusted(variables._for_rows(), np.zeros(shape, kind), np.zeros(shape, np.bool_))

    @classmethod
    def _trusted(
        cls,
        variables: Variables,
        values: np.ndarray,
        intervened: Bools,
        labels: RowLabels | None = None,
    ) -> "Dataset":
        """Take over arrays that are right by construction, with no check and no copy."""
        data = cls.__new__(cls)
        data.variables = variables
        data.values, data.intervened = read_only(values), read_only(intervened)
        if labels is not None:
            data.condition_labels = labels
        return data

    @classmethod
    def read(
        cls,
        source: "FilePath | Iterable[FilePath] | pd.DataFrame",
        *,
        target_column: str | Literal[False] | None = None,
        condition_column: str | Sequence[str] | None = None,
        targets: "FilePath | pd.DataFrame | Mapping[Any, Any] | Literal[False] | None" = None,
        columns: Sequence[str] | None = None,
        ignore: Sequence[str] = (),
        log: bool = False,
        continuous: bool | None = None,
        discretize: int | Mapping[str, int] | None = None,
        states: Mapping[str, Sequence[Any] | None] | None = None,
        drop_missing: bool = False,
        missing: Sequence[str] | None = None,
        sheet: str | int | None = None,
        header_row: int | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> "Dataset":
        """Read one or more tables, with one column a variable and one row a measurement.

        What was set is told by a column, by the names of files and conditions, or by `targets`.
        Whatever is skipped, merged, dropped or assumed is listed in `notes`, and what bears on the
        data's meaning is also a `CausalOEDWarning`.

        Args:
            source: a DataFrame, or the path of CSV, TSV, whitespace-separated text, xlsx or xls,
                which may be compressed with gzip. A folder, a pattern such as `day1/*.csv` or a
                list of paths gives several files, each of which is a condition.
            target_column: the column that says what was set; False or "none" if there is none. By
                default it is found by its name, such as target, intervention or INT.
            condition_column: a column that labels each row's condition, such as its plate, or
                several. Columns of 0 and 1 say which reagents were given.
            targets: what each file, label or reagent sets: a table of condition and target, or a
                dict such as `{"u0126": "Mek", "dmso": None}`. One that is not listed sets the
                variable that its name holds. With False or "none", names say nothing.
            columns: the only columns that are variables, in the order wanted.
            ignore: columns that are not variables.
            log: take the natural logarithms of the real numbers. Categories stay as they are.
            continuous: whether the columns are real numbers, in their own units, or states. By
                default those that look like measurements are real numbers, and the rest states.
            discretize: the number of quantile bins for every continuous column, or by column.
            states: by column, its states in order, seen or not; or None for real numbers.
            drop_missing: drop the rows that lack a value, instead of refusing them.
            missing: the texts that mark a missing value, besides an empty cell. By default NA,
                ND, a star and their like do so among numbers, and are states among words.
            sheet: a workbook's sheet, by its name or counted from 1.
            header_row: the row of names, counted from 1.
            separator: one character, "tab" or "whitespace".
            decimal: "." or ",", for numbers such as 1,234 that can be read both ways.
            encoding: the text's encoding, such as "cp1250".

        Returns:
            The data set.

        Raises:
            CausalOEDError: if the file cannot be opened or understood, or an option is wrong.
        """
        options = TableOptions(
            target_column=target_column,
            condition_column=condition_column,
            targets=targets,
            columns=columns,
            ignore=ignore,
            log=log,
            continuous=continuous,
            discretize=discretize,
            states=states,
            drop_missing=drop_missing,
            missing=missing,
            sheet=sheet,
            header_row=header_row,
            separator=separator,
            decimal=decimal,
            encoding=encoding,
        )
        table = read_table(source, options)
        data = cls._trusted(table.variables, table.values, table.intervened, table.conditions)
        data.notes = tuple(table.notes.all)
        for message in table.notes.warnings:
            warn(message)
        return data

    @classmethod
    def from_frame(cls, frame: "pd.DataFrame", **options: Any) -> "Dataset":
        """Read a pandas DataFrame, as `read` does.

        Args:
            frame: the table. An ordered categorical column keeps its categories as the states.
            options: those of `read`.

        Returns:
            The data set.

        Raises:
            CausalOEDError: if the table cannot be understood, or an option's value is wrong.
        """
        return cls.read(frame, **options)

    def to_frame(self) -> "pd.DataFrame":
        """Convert to a pandas DataFrame.

        Returns:
            One column a node, of floats or ordered categories, then one of what was set. If the
            rows have labels, a last column `(condition)` holds them.
        """
        return to_frame(self.variables, self.values, self.intervened, self.condition_labels)

    def write(self, path: FilePath) -> None:
        """Save as CSV, for `read`. The file holds neither unseen states nor the states' order.

        Args:
            path: the file. It is TSV if the name says so, and compressed if that ends in .gz.

        Raises:
            CausalOEDError: if the file cannot be written or is named as a workbook, or a name or a
                state would not read back as it is.
        """
        write_table(path, self.variables, self.values, self.intervened, self.condition_labels)

    @classmethod
    def concatenate(cls, parts: Sequence["Dataset"]) -> "Dataset":
        """Join data sets.

        Args:
            parts: one or more data sets of the same nodes.

        Returns:
            The rows of all parts, in order and under their conditions. If any part is
            standardised, the whole is, by the means and spreads of all its rows.

        Raises:
            CausalOEDError: if there is no part, or their names or states differ.
        """
        if len({part.variables for part in parts}) != 1:
            raise CausalOEDError("Give one or more data sets with the same names and states.")
        variables, values = parts[0].variables, np.concatenate([part.values for part in parts])
        if any(
            each.from_rows or not (each is variables or np.array_equal(each.units, variables.units))
            for each in (part.variables for part in parts)
        ):
            variables = replace(variables, from_rows=True)._for_rows(values)
        intervened, labels = np.concatenate([part.intervened for part in parts]), None
        if any(part.condition_labels for part in parts):
            labels = RowLabels.joined(
                [part.condition_labels or RowLabels.of("", len(part)) for part in parts]
            )
        return cls._trusted(variables, values, intervened, labels)

    def with_conditions(self, labels: object) -> "Dataset":
        """Say under which conditions the rows were gathered, such as plates, days or reagents.

        Args:
            labels: one label for each row, or one for all. None, NaN and "" are no label.

        Returns:
            The same rows, with these labels in place of any earlier ones.

        Raises:
            CausalOEDError: if there is not one label for each row.
        """
        found = RowLabels.of(labels, len(self))
        data = self._trusted(self.variables, self.values, self.intervened, found)
        data.notes = self.notes
        return data

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes' names."""
        return self.variables.names

    @property
    def states(self) -> tuple[tuple[str, ...], ...]:
        """Each node's state labels. A continuous node has none."""
        return self.variables.states

    @property
    def arities(self) -> Ints:
        """Each node's number of states, which is 0 for a continuous one."""
        return self.variables.arities

    def rows_by_targets(self) -> dict[tuple[int, ...], Ints]:
        """Group the rows by which nodes were set in them.

        Returns:
            A dict from each set of nodes that was set in some row, as a tuple of indices, to the
            indices of those rows. Observational rows have the key `()`.
        """
        packed = np.packbits(self.intervened, axis=1)
        order = np.lexsort(packed.T)
        starts = np.flatnonzero(np.diff(packed[order], axis=0).any(axis=1)) + 1
        groups = np.split(order, starts) if len(self) else []
        return {tuple(np.flatnonzero(self.intervened[rows[0]]).tolist()): rows for rows in groups}

    def rows_by_condition(self) -> dict[str, Ints]:
        """Group the rows by condition: rows share one if they have the same label and targets.

        With no labels, each set of targets is a condition.

        Returns:
            A dict from each condition's name, such as "plate 2" or "set smoke", to the indices of
            its rows, in the order in which the conditions first occur.
        """
        return grouped(self.rows_by_targets(), self.condition_labels, self.names)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | ArrayLike) -> "Dataset":
        """The rows chosen by a slice, a mask or indices."""
        chosen = np.atleast_1d(np.arange(len(self))[rows])  # type: ignore[index]
        values, labels = self.values[chosen], self.condition_labels
        variables, intervened = self.variables._for_rows(values), self.intervened[chosen]
        return self._trusted(variables, values, intervened, labels and labels.take(chosen))

    def __repr__(self) -> str:
        n_set = self.intervened.any(axis=1).sum()
        return f"<Dataset: {len(self)} rows ({n_set} interventional) of {len(self.names)} nodes>"


def _whole_numbers(name: str, given: ArrayLike, dimensions: int) -> Ints:
    problem = f"{name} must be a {dimensions}-dimensional array of whole numbers"
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise CausalOEDError(f"{problem}; its rows differ in length.") from error
    if array.ndim != dimensions or array.dtype.kind not in "biuf":
        raise CausalOEDError(f"{problem}; it has shape {array.shape} and type {array.dtype}.")
    if array.dtype.kind == "f":
        broken = ~np.isfinite(array) | (array != np.round(array))
        if broken.any():
            where = np.argwhere(broken)[0].tolist()
            raise CausalOEDError(
                f"{problem}; {name}{where} is {array[tuple(where)]}. "
                "For real numbers, use Dataset.continuous."
            )
    return array.astype(np.int64, order="C")


def _flags(intervened: ArrayLike | None, shape: tuple[int, ...]) -> Bools:
    if intervened is None:
        return np.zeros(shape, np.bool_)
    flags = _whole_numbers("intervened", intervened, dimensions=2)
    if flags.shape != shape or ((flags != 0) & (flags != 1)).any():
        raise CausalOEDError(
            f"intervened must hold true or false for each value, in shape {shape}; "
            f"it has shape {flags.shape} and values up to {flags.max(initial=0)}."
        )
    return flags.astype(np.bool_)


def _variables(
    values: Ints,
    arities: ArrayLike | None,
    names: Iterable[str] | None,
    states: Iterable[Iterable[str]] | None,
) -> Variables:
    labels = None if states is None else [tuple(each) for each in states]
    if arities is not None:
        counts = _whole_numbers("arities", arities, dimensions=1).tolist()
    elif labels is not None:
        counts = [len(each) for each in labels]
    else:
        counts = (values.max(axis=0, initial=0) + 1).tolist()
    if len(counts) != values.shape[1]:
        raise CausalOEDError(
            f"values has {values.shape[1]} columns, but states are given for {len(counts)} nodes. "
            "Give one column a node."
        )
    numbered = Variables.numbered(counts, names)
    if labels is None:
        return numbered
    if [len(each) for each in labels] != counts:
        raise CausalOEDError("arities and states disagree. Give only one of the two.")
    return Variables.of(numbered.names, labels)
