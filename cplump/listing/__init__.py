"""`enumerate`, `crosscheck`, and the algorithm and heuristics of Geiger and Temmel (2013)."""
