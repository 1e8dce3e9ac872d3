"""Stand-ins for PX4, ArduCopter and MAVROS, and a bench on which a profile flies them."""
