"""What the nodes on the ground see of a fleet, and show of it."""
