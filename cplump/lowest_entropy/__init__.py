"""The questions about the lowest entropy H(Y): `compress` and `frontier`.

Start with `plan`, which lists their strategies. docs/entropy-search.md explains them.
"""
