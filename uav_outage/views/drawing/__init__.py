"""The parts from which the picture, the animation and the report are put together."""
