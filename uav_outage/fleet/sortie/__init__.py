"""A flight from take-off to landing: the orders in force, and the manoeuvres that follow."""
