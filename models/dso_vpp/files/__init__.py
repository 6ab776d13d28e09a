"""A case as tables, in CSV files or a workbook."""
