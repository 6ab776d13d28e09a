"""Solve many games, each in a process that may fail alone.

scenario -> worker: build, fingerprint, solve unless stored, measure -> store -> table
"""
