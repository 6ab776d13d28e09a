"""What the ledger does to a candidate: make it exact, then verify it in the user's model."""
