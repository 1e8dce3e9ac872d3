"""Profile `gazebo`, and the control loop that Gazebo's multicopter leaves to its user."""
