"""Starting a fleet: from a launch file, or from Python with no `ros2` command."""
