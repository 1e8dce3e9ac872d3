"""The one error that a user's input can cause, and a check that every layer needs."""

from numbers import Integral

__all__ = ["InputError", "check_seed"]


class InputError(ValueError):
    """Input that cannot be used. The message is one line that names the place and the cause."""


def check_seed(seed: int) -> None:
    """Refuse a seed that NumPy's generators would not take."""
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0, not {seed}")
