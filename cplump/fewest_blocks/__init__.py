"""`minimize` and `attain`. `plan` lists their strategies."""
