"""The CP-SAT model of a lumping. docs/cp-sat-model.md has its formulas.

- `model` holds the model's four parts in order. Start reading there.
- `domains` says which labels each state may take, and how large a model that makes.
- `entropy` holds the chords of the fourth part, the entropy surrogate.
- `walk_pairs` holds the second part for SFS(k) with k > 2 and for information preservation.
- `literals` makes the Boolean helper variables.
- `solver` runs CP-SAT under a budget.
- `cnf` translates the model into clauses, for any SAT solver.

Only `domains` can be imported without loading OR-Tools.
"""
