"""The any-time run, and the strategies that drive the solvers in it."""
