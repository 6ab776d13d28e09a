"""Tables as people save them: bytes to cells, and cells to names, numbers and periods.

A model describes each table by a `Layout`. `read_tables` finds them in a folder or a workbook,
`read_figures` gives their numbers, and `read_horizon` their periods. A table of numbers
that stands alone is read by `read_table`. Errors name file and cell.
"""

from .cells import shown
from .figures import read_figures
from .horizon import read_horizon
from .names import natural
from .sources import read_table, read_tables, table_files
from .table import Layout, Table
from .timestamps import are_periods

__all__ = [
    "Layout",
    "Table",
    "are_periods",
    "natural",
    "read_figures",
    "read_horizon",
    "read_table",
    "read_tables",
    "shown",
    "table_files",
]
