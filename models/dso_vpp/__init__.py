"""A distribution system operator (DSO) that prices energy for virtual power plants (VPPs).

After P. Wang, X. Zhang and L. Badesa, IEEE Kiel PowerTech 2025,
doi:10.1109/PowerTech59965.2025.11180491.
"""

from .case import VPP, Battery, Case, Turbine
from .files.reading import published_case, read_case
from .files.writing import write_case
from .model import Market, build
from .reporting.export import export_study, study_tables
from .reporting.plots import (
    plot_dispatch,
    plot_prices,
    plot_profiles,
    plot_wholesale_money,
    plot_wholesale_volumes,
)
from .reporting.report import write_report
from .study import Dispatch, Mode, Study, StudyInterrupted, run_study

__all__ = [
    "VPP",
    "Battery",
    "Case",
    "Dispatch",
    "Market",
    "Mode",
    "Study",
    "StudyInterrupted",
    "Turbine",
    "build",
    "export_study",
    "plot_dispatch",
    "plot_prices",
    "plot_profiles",
    "plot_wholesale_money",
    "plot_wholesale_volumes",
    "published_case",
    "read_case",
    "run_study",
    "study_tables",
    "write_case",
    "write_report",
]
