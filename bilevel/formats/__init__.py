"""The files that games and their data come in."""
