"""What a UAV knows of its own vehicle."""
