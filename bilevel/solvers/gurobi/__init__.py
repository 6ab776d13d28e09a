"""Gurobi, an optional solver. `gurobipy` is imported only once a user has chosen it."""
