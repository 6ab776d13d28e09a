"""Tables as people save them: bytes to cells, and cells to names, numbers and periods."""
