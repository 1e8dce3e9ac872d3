"""PX4 and ArduCopter, however they are reached. Nothing in this package imports ROS."""
