"""A case as five tables, in CSV files or a workbook."""
