"""`approximate`. `plan` lists its strategies."""
