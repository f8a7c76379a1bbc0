"""`compress` and `frontier`. `plan` lists their strategies."""
