"""Finding the rows that sum up other rows, by their labels and by their numbers."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.tables.cells.column_names import (
    WRITTEN_CONDITIONS,
    is_target_name,
    may_be_target_name,
)
from causal_oed_env.data.tables.cells.grid import Column, Grid
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import counted, folded, shown, shown_all
from causal_oed_env.data.tables.cells.summary_words import (
    SummaryLabel,
    summary_label,
    summary_labels,
)
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions
from causal_oed_env.data.tables.rows.arithmetic import (
    ALL_STATISTICS,
    USUAL_STATISTICS,
    Numbers,
    Statistic,
    evenly,
)
from causal_oed_env.support.arrays import Bools, Ints

# How rare a coincidence must be to make a summary of a row that has a label, that stands apart from
# the rest, or that has only its numbers to show.
_LABELLED, _APART, _PLAIN = 0.05, 1e-3, 1e-5
_LAST_ROWS = 8
_MOST_CHECKS = 12  # of rows with one label
_CHECKED_CELLS = 5_000_000  # of one column, in the search among rows with no label
_FEWEST_SUMMED = 4


@dataclass(frozen=True, eq=False)
class _Labelled:
    """The rows that have one label in one column."""

    column: Column
    label: SummaryLabel
    rows: Ints
    labelled_too: Bools  # the rows with any label in that column
    in_targets: bool  # where a label may be a misspelt variable, so the numbers must bear it out


def without_summaries(grid: Grid, options: TableOptions, notes: Notes) -> Grid:
    """Ignored columns and row labels are searched too, as that is where "Total" often stands."""
    if len(grid) < 3:
        return grid
    left_out = {"", *map(folded, [*(options.ignore or ()), *(options.condition_column or ())])}
    if options.columns:
        wanted = set(map(folded, options.columns))
        left_out |= {folded(column.name) for column in grid.columns} - wanted
    left_out.add(WRITTEN_CONDITIONS)
    variables = [
        column
        for column in grid.columns
        if not (folded(column.name) in left_out or folded(column.name).startswith("unnamed: "))
        and not _says_targets(column, options)
    ]
    numbers = Numbers(variables, options.decimal or grid.decimal)
    groups = list(_labelled_rows(grid, options))
    proved, has_label = np.zeros((2, len(grid)), np.bool_)
    with np.errstate(all="ignore"):  # numbers near the largest float overflow
        for group in groups:
            has_label[group.rows] = True
            proved[group.rows] |= _adds_up(group, numbers, proved)
        found = proved | _found_by_numbers(grid, variables, numbers, proved)
        groups_elsewhere = [group for group in groups if not group.in_targets]
        skipped = found | _footer(grid, groups_elsewhere, found)
        doubts = dict(_doubts(groups_elsewhere, numbers, skipped))
    for rows, tell, why in (
        (found & has_label, notes.add, "the numbers follow from other rows."),
        (found & ~has_label, notes.warn, "the numbers are the sum or the like of other rows."),
        (skipped & ~found, notes.warn, "labelled as a summary. If it is data, change the label."),
    ):
        if rows.any():
            labels = {each.column[row] for each in groups for row in each.rows[rows[each.rows]]}
            tell(
                f"Skipped {counted(int(rows.sum()), 'summary row')}"
                f"{f' ({shown_all(sorted(labels))})' * bool(labels)}, from row "
                f"{grid.rows[rows.argmax()]} on: {why}"
            )
    for row, why in doubts.items():
        notes.warn(
            f"Row {grid.rows[row]} {why}, but is read as data. If it sums up other rows, delete it "
            "and its like."
        )
    return grid.take(~skipped) if skipped.any() else grid


def _says_targets(column: Column, options: TableOptions) -> bool:
    if options.target_column is None:
        return is_target_name(column.name)
    return folded(column.name) == folded(str(options.target_column))


def _labelled_rows(grid: Grid, options: TableOptions) -> Iterator[_Labelled]:
    with_states = {
        WRITTEN_CONDITIONS,
        *(folded(name) for name, states in (options.states or {}).items() if states),
    }
    like_labels = [folded(each.name) for each in grid.columns if summary_label(each.name)]
    for column in [*grid.index_labels(), *grid.columns]:
        if column.declared is not None or folded(column.name) in with_states:
            continue
        in_targets = _says_targets(column, options)
        targets = like_labels if in_targets or may_be_target_name(column.name) else []
        codes_of: dict[SummaryLabel, list[int]] = defaultdict(list)
        for code, label in summary_labels(column).items():
            if not any(name in folded(column.texts[code]) for name in targets):
                codes_of[label].append(code)
        if not codes_of:
            continue
        any_label = np.isin(column.codes, np.concatenate(list(codes_of.values())))
        if not any_label.all():
            for label, codes in codes_of.items():
                rows = np.flatnonzero(np.isin(column.codes, codes))
                yield _Labelled(column, label, rows, any_label, in_targets)


def _adds_up(group: _Labelled, numbers: Numbers, known: Bools) -> bool:
    """Whether the rows, or an even sample of them, hold statistics of the unlabelled rows."""
    sample = evenly(group.rows, _MOST_CHECKS).tolist()
    ordinary, chance = np.flatnonzero(~(known | group.labelled_too)), 1.0
    for row in sample:
        scopes = _scopes(row, ordinary, whole=len(sample) == 1)
        if (own := _coincidence(row, scopes, ordinary, numbers, ALL_STATISTICS)) is None:
            return False
        chance *= min(1, own * len(ALL_STATISTICS))  # any of them would have served
    return chance < (_PLAIN if _holds_states(group) else _LABELLED)


def _found_by_numbers(
    grid: Grid, variables: Sequence[Column], numbers: Numbers, known: Bools
) -> Bools:
    """Summaries whose label is unknown or absent, where such rows tend to stand."""
    n_checks = _CHECKED_CELLS // len(grid)
    apart = np.flatnonzero(_stands_apart(grid) & ~known)[::-1][: min(n_checks, 200)].tolist()
    plain = list(range(len(grid))[-_LAST_ROWS:])
    for column in numbers.columns_at(len(grid) // 2)[:1]:  # a total that rows were appended to
        plain.append(int(np.nan_to_num(np.abs(numbers.of(column, slice(None)))).argmax()))
    found = known.copy()
    for row in sorted({*apart, *plain}):
        if found[row] or len(numbers.columns_at(row)) < min(2, len(variables)):
            continue
        follows = row > 0 and found[row - 1]
        ordinary = np.flatnonzero(~found)
        scopes = _scopes(row, ordinary, whole=row == 0)
        scopes = [scope for scope in scopes if len(scope) >= _FEWEST_SUMMED or row in apart]
        statistics = ALL_STATISTICS if follows else USUAL_STATISTICS
        rarest = max(_PLAIN, _APART / len(apart)) if row in apart else _PLAIN
        chance = _coincidence(row, scopes, ordinary, numbers, statistics)
        if chance is not None and chance < rarest:
            # Ratings of all 1 equal the standard deviations more often than chance suggests.
            found[row] = follows or not numbers.is_familiar(row, ordinary[ordinary != row])
    return found & ~known


def _scopes(row: int, ordinary: Ints, whole: bool) -> list[Ints]:
    """What a row may sum up: the rows back to the last summary, all above, or all the others."""
    above = ordinary[: np.searchsorted(ordinary, row)]
    # Within a run of neighbours, a row's number exceeds its place in the list by the same amount.
    places = range(len(above))
    start = bisect_left(places, True, key=lambda k: above[k] - k == above[-1] - places[-1])
    scopes = [above[start:], above] if start else [above]
    return [*scopes, ordinary[ordinary != row]] if whole and (ordinary[-1:] > row).any() else scopes


def _coincidence(
    row: int,
    scopes: Sequence[Ints],
    ordinary: Ints,
    numbers: Numbers,
    statistics: Sequence[Statistic],
) -> float | None:
    chances = (numbers.coincidence(row, scope, ordinary, statistics) for scope in scopes)
    return min((chance for chance in chances if chance is not None), default=None)


def _stands_apart(grid: Grid) -> Bools:
    """The rows beside an empty one, and those with an empty cell where most have none."""
    apart = grid.after_empty_row()
    apart[:-1] |= apart[1:]
    for column in grid.columns:
        if "" in column.texts and (empty := ~column.filled()).mean() <= 1 / 3:
            apart |= empty
    return apart


def _footer(grid: Grid, groups: Sequence[_Labelled], known: Bools) -> Bools:
    """Labelled rows that end the table, though their numbers cannot be checked or are stale."""
    footer = known.copy()
    for group in groups:
        footer[group.rows] = True
    start = len(grid) - int(footer[::-1].argmin())
    only_there = [group for group in groups if group.rows[0] >= start]
    opens = known | grid.after_empty_row()
    labelled = np.zeros(len(grid), np.bool_)
    for group in only_there:
        labelled[group.rows] = True
        if group.label.clear and group.label.bare and not _holds_states(group):
            opens[group.rows] = True
    opens[:start] = False
    return labelled & np.logical_or.accumulate(opens)


def _doubts(
    groups: Sequence[_Labelled], numbers: Numbers, skipped: Bools
) -> Iterator[tuple[int, str]]:
    """Rows that are kept though they may be summaries, each with the reason."""
    kept = np.flatnonzero(~skipped)
    if len(kept) > _FEWEST_SUMMED:
        below = kept[kept > skipped.argmax()]
        if skipped.any() and 0 < len(below) <= min(_LAST_ROWS, len(kept) / 4):
            yield int(below[0]), "stands below a summary"
        last, above = int(kept[-1]), kept[:-1]
        if numbers.is_near_total(last, above):
            yield last, "is about as large as the other rows together"
        elif (numbers.coincidence(last, above, kept, USUAL_STATISTICS) or 1) < _APART:
            yield last, "equals the mean or the like of the other rows"
    for group in groups:
        rows = group.rows[~skipped[group.rows]]
        if not len(rows):
            continue
        row = int(rows[0])
        if group.label.clear:
            doubtful = _is_out_of_place(group, skipped)
        else:
            at_end = len(kept) > _FEWEST_SUMMED and row in kept[-_LAST_ROWS:] and len(rows) == 1
            doubtful = at_end and numbers.is_outside(row, kept[~group.labelled_too[kept]])
        if doubtful:
            yield row, f"({shown(group.column[row])}) looks like a summary"


def _is_out_of_place(group: _Labelled, skipped: Bools) -> bool:
    """Whether a label is unlike a state or an ID of its column."""
    if len(group.rows) == 1 and skipped[group.rows[0] + 1 :].all() and len(skipped) > 4:
        return True
    return len(group.rows) <= len(skipped) / 3 and not _holds_states(group)


def _holds_states(group: _Labelled) -> bool:
    """Whether the rest of a label's column repeats words, so that the label may be one more."""
    column = group.column
    codes = np.unique(rest := column.codes[~group.labelled_too])
    texts = [column.text(code) for code in codes[:100]]
    has_words = any(text and np.isnan(number(text)) for text in texts)
    return has_words and len(codes) < len(rest) and not group.in_targets
