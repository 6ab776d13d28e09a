"""A study as text, JSON, tables, plots and an HTML page."""
