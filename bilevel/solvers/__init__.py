"""Adapters from a `Program` to the solvers. Those that search a tree follow `protocol`."""
