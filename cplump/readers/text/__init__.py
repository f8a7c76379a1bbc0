"""From bytes to rows and columns of cells.

`source` gives an input's text, `table` cuts it into rows, and `grid` sees those as columns. The
other modules interpret a cell: as a heading, a name, a number or a time.
"""
