"""When a follower is at its optimum: KKT conditions, or an integer one's value function."""
