"""Games, programs and results as text, LaTeX, HTML and tables."""
