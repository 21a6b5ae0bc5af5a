"""Module layout and bill routing inside a device, after Inoue, Masuyama, Osaki and Ito."""

from problems.families.atm.problem import Options, load

__all__ = ["Options", "load"]
