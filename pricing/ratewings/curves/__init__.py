"""Today's term structure: zero curves, the ways of quoting them, and bootstrapping."""

from ratewings.curves.quotes import QUOTES, bootstrap, coupon_times, quoted_yields
from ratewings.curves.zero import INTERPOLATIONS, Curve, ZeroCurve

__all__ = ["INTERPOLATIONS", "QUOTES", "Curve", "ZeroCurve", "bootstrap", "coupon_times", "quoted_yields"]
