"""What the profiles `mavlink` and `mavros` share."""
