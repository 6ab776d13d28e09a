"""What a decision is worth: the followers' response to it, and its value to the leader."""
