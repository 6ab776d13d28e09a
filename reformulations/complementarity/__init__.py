"""Ways to enforce `0 <= slack  _|_  multiplier >= 0`, one to a file."""
