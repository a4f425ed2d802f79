"""What every solver shares: CBC, programs, annealing, and the best plan and bound so far."""
