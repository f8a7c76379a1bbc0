"""Blocks as columns: an exact model of H(Y) for chains with few admissible pairs."""
