"""In the .oxt this file is replaced by the module that it names."""

from ratewings_addin.sheet.formulas import SERVICE, rebound

__all__ = ["SERVICE", "rebound"]
