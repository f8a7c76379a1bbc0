"""`formulate`: the CP-SAT model, open to constraints of the user's own."""
