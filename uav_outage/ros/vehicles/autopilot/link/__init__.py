"""MAVLink over a serial line, UDP or TCP."""
