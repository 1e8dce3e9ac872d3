"""What keeps a vehicle where its neighbours expect it."""
