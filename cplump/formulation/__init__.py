"""`formulate`: the CP-SAT model, open to constraints of the user's own.

- `formulation` builds the model and hands its variables to the user.
- `entropy` holds the variable for H(Y), which the model knows only by estimates.
- `rounds` solves the model, and tightens those estimates until the answer is exact.
- `user_rules` checks a partition against what the user added, with its true entropy.
- `objective` evaluates the user's objective.
- `solution` holds the answer.
"""
