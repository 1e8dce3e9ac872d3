"""What every UAV of a cooperative fleet keeps a copy of, and how the copies are merged."""
