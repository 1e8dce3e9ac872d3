"""The safety filter, and what else keeps a vehicle where its neighbours expect it."""
