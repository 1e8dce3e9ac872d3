"""Profile `mavros`."""
