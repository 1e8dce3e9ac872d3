"""The protocol by which a simulation's clock waits for its nodes."""
