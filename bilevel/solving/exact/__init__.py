"""Strategies that can prove an answer on the whole game."""
