"""The CP-SAT model in the user's hands: `formulate` takes constraints, and `export` writes it out.

- `formulation` builds the model and hands its variables to the user.
- `entropy` holds the variable for H(Y), which the model knows only by estimates.
- `rounds` solves the model, and tightens those estimates until the answer is exact.
- `user_rules` checks a partition against what the user added, with its true entropy.
- `objective` evaluates the user's objective.
- `solution` holds the answer.
- `export` writes the model as DIMACS CNF, if `export_size` allows it.
- `dimacs_header` explains that file to its reader.
"""
