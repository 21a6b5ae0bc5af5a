"""The problem protocol, instance reading, and one sub-package for each family."""

from problems.errors import InputError

__all__ = ["InputError"]
