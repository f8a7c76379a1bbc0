"""Listing all lumpings, and the algorithm and heuristics of Geiger and Temmel (2013).

- `lumpings` lists every SFS(2) partition, by `levels` (the paper's algorithm) or by `solutions`
  (the CP-SAT model).
- `crosscheck` compares those two lists with each other, and with `minimize` and `compress`.
- `baselines` runs one of the paper's two `heuristics`.
- `merges` decides whether two blocks may merge, for the paper's algorithm and its heuristics.
"""
