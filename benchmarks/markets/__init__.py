"""Studies of real markets, each against the loop around HiGHS that a researcher would write."""
