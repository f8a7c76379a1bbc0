"""What every question's run shares: the problem, the scoreboard, strategies and the result."""
