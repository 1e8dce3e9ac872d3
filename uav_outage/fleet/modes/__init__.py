"""The ways in which a UAV can choose its place. Each is a `Guidance`."""
