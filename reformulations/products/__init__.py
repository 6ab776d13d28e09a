"""Products of two variables: eliminated exactly, enclosed by linear rows, or written as squares."""
