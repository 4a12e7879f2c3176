"""Tables as people save them, to and from plain arrays.

`formats` turns a file or a DataFrame into named columns of text, `rows` keeps out what is not a
measurement, `columns` works out what each column means, `folders` joins several files,
`settings` works out each row's condition and what that sets, and `reading` takes all these steps.
"""

from causal_oed_env.data.tables.edges import read_edges
from causal_oed_env.data.tables.options import TableOptions
from causal_oed_env.data.tables.reading import read_table
from causal_oed_env.data.tables.writing import to_frame, write_table

__all__ = ["TableOptions", "read_edges", "read_table", "to_frame", "write_table"]
