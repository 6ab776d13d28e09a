"""Tables as people save them: bytes to cells, and cells to names, numbers and periods.

A model describes each table by a `Layout`. `open_tables` finds them in a folder or a workbook,
`read_horizon` gives their periods, and `read_figures` their numbers in the model's units. A table
that stands alone is read by `read_table`. Errors name file and cell, and `Notes` what was not used.
"""

from .cells import shown
from .figures import check_figures, read_figures
from .horizon import Horizon, read_horizon
from .layout import Column, Layout, Need
from .names import natural
from .notes import Notes
from .sources import Source, open_tables, read_table, table_files
from .table import Table
from .timeline import PERIOD, check_periods
from .timestamps import are_periods
from .zones import time_zone

__all__ = [
    "PERIOD",
    "Column",
    "Horizon",
    "Layout",
    "Need",
    "Notes",
    "Source",
    "Table",
    "are_periods",
    "check_figures",
    "check_periods",
    "natural",
    "open_tables",
    "read_figures",
    "read_horizon",
    "read_table",
    "shown",
    "table_files",
    "time_zone",
]
