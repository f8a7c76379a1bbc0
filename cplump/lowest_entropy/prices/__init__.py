"""The bound `prices`, by branch and price. docs/prices.md explains the method and its witness.

A block of mass p *costs* -p log2 p + p / ln 2, and the costs of a partition's blocks add up to
H(Y) + 1 / ln 2. Each state gets a *price*, such that no valid block is worth more than it costs.
The sum of the prices is then a lower bound on the cost of every valid partition.

From the top down, `strategy` runs a `tree` of cases. In each `case`, column `generation` goes back
and forth between the `master` program, the `pricing` and the search for `cuts`.
"""
