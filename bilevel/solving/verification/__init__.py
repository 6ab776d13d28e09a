"""Check a point in the user's own model, by a route that no search shares."""
