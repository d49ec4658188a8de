"""Reads histories of yields from files, as publishers serve them and as people save them again."""

from ratewings.data.history import YieldHistory
from ratewings.data.options import AmbiguousError, Options
from ratewings.data.reader import read_yields

__all__ = ["AmbiguousError", "Options", "YieldHistory", "read_yields"]
