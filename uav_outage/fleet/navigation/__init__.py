"""The way to a goal, round zones and other UAVs. Nothing here is trusted for safety."""
