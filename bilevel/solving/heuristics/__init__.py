"""Strategies that seek good solutions."""
