"""A fleet in Gazebo: its world, and the nodes that stand between that and the UAVs."""
