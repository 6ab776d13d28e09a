"""Followers with convex curves: their conic form, and its optimality conditions."""
