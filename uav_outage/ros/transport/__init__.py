"""Names, types and quality of service on the ROS graph, and the way to and from its messages."""
