"""In the .oxt this file is replaced by the module that it names."""

from ratewings_addin.sheet.formulas import SERVICE, Binder, Verdict, listing

__all__ = ["SERVICE", "Binder", "Verdict", "listing"]
