"""The safety campaign: its cases, and a judge that shares no code with the safety filter."""
