"""The question `approximate`: what fewer blocks cost, if rare transitions may be exceptions.

Start reading at `plan`, which lists the strategies. docs/error-search.md explains them.
"""
