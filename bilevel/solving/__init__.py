"""From a sparse problem to a verified answer. Start reading at `solve`.

problem -> game and its structure -> a plan of strategies -> the ledger -> result
                                            |                    |
                                            +---> evaluation <---+
"""
