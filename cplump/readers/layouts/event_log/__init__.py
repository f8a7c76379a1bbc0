"""Event logs, and other tables with one observation a row.

`observations` is the layout. The other modules find the columns of its state, its id and its time.
"""
