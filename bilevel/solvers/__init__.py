"""Adapters from a `Program` to the solvers: SCIP to search, HiGHS and Clarabel for the rest."""
