"""Conditions that say when a follower is at its optimum: KKT, or an integer one's value function."""
