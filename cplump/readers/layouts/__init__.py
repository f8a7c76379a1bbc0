"""The layouts that a table can have, such as an event log, an edge list or a matrix.

Each layout's module has a function `claim`, which says whether a table looks like that layout,
and on what evidence. Start reading at `recognition`, which asks them all.
"""
