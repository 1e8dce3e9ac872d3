"""What a UAV knows of its vehicle, its clock, the terminals and its neighbours."""
