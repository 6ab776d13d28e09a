"""Strategies that bound a game by its parts."""
