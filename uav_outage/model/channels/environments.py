"""The surroundings of a Rician link, as presets of its line-of-sight curve."""

__all__ = ["ENVIRONMENTS"]

ENVIRONMENTS = {
    "suburban": {"a2": 4.88, "b2": 0.43},
    "urban": {"a2": 9.61, "b2": 0.16},
    "dense-urban": {"a2": 12.08, "b2": 0.11},
    "high-rise": {"a2": 27.23, "b2": 0.08},
}
"""Constants of `Rician` by name, as commonly tabulated for Al-Hourani's S-curve.

That curve gives the chance of a line of sight and nothing else. The path-loss exponents (a1, b1)
and the K-factor (a3, b3) stay suburban in every preset. docs/scenarios.md gives the source.
"""
