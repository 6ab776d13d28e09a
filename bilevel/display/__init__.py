"""Formulas and numbers as text, LaTeX, HTML and figures. Nothing here knows of games."""
