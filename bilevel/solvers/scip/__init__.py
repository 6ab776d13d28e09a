"""SCIP, through PySCIPOpt."""
