"""What only a simulation needs."""
