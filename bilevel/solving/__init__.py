"""From a sparse bilevel problem to a verified outcome. Start reading at `pipeline`."""
