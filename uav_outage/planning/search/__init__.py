"""The planner's search: the swarm, its moves, and the descent that refines them."""
