"""From a path to a grid of cells. The content decides the format, never the file's name."""

from pathlib import Path

from causal_oed_env.data.tables import limits
from causal_oed_env.data.tables.cells.grid import Grid
from causal_oed_env.data.tables.formats.decoding import as_utf8
from causal_oed_env.data.tables.formats.delimited import text_grid
from causal_oed_env.data.tables.formats.old_workbook import old_workbook_grid
from causal_oed_env.data.tables.formats.workbook import workbook_grid
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.files import FilePath, first_bytes

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"PAR1\x15": "a Parquet file",
    b"%PDF-": "a PDF",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh91AY": "compressed with bzip2",
}


class EmptyFile(CausalOEDError):
    """A file has no cell."""


def file_grid(path: FilePath, options: TableOptions, notes: Notes) -> Grid:
    """The rows of a file that are not empty."""
    content = _content(Path(path))
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise CausalOEDError(f"The file is {kind}. Save it as CSV or as a plain .xlsx.")
    if content.startswith(_ZIP):
        grid = workbook_grid(content, options.sheet, notes)
    elif content.startswith(_OLD_OFFICE):
        grid = old_workbook_grid(content, options.sheet, notes)
    elif options.sheet is not None:
        raise CausalOEDError("The file is text, and has no sheets. Leave out sheet (--sheet).")
    else:
        content = as_utf8(content, options.encoding, notes)
        grid = text_grid(content, options.separator, notes)
    grid = grid.take(grid.n_filled() > 0)
    if not len(grid):
        raise EmptyFile("The file is empty. Give a header and one row a measurement.")
    return grid


def _content(path: Path) -> bytes:
    try:
        content = first_bytes(path.expanduser(), limits.MAX_BYTES + 1)
    except CausalOEDError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise CausalOEDError(f"The file cannot be read ({cause}). Check the path.") from error
    limits.require_bytes(len(content))
    return content
