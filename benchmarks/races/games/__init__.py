"""One module for each race: its data, its game, its hand-written rival and its sizes."""
