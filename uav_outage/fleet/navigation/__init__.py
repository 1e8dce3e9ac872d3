"""Where a UAV goes from take-off to landing. Nothing here is trusted for safety."""
