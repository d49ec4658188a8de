"""The leg of a textbook's swap or cap. Its floating side is worth par at each reset, which makes it quick to price."""

import numpy as np

from ratewings.deals.claims import FACE, Flows
from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME, check_time
from ratewings.market.curves import Curve
from ratewings.market.quotes import coupon_times
from ratewings.numerics import floats


class TextbookLeg:
    """Periods in years, counted back from the end, at one fixed rate: `strike`, or the swap rate for ATM."""

    def __init__(
        self, deal: str, start: float, tenor: float, frequency: int, strike: float | str, curve: Curve
    ) -> None:
        if tenor < 1e-6:
            raise RangeError(f"{deal}: tenor is {tenor:g} years. Give a longer one.")
        self.ends = coupon_times(start, check_time(f"{deal}: the end", start + tenor), frequency)
        self.starts = np.append(start, self.ends[:-1])
        self.accruals = self.ends - self.starts
        self.discounts = floats(curve.discount(np.append(start, self.ends)))
        self.annuities = self.accruals * self.discounts[1:]
        self.swap_rate = float((self.discounts[0] - self.discounts[-1]) / self.annuities.sum())
        self.strike = self.swap_rate if isinstance(strike, str) else strike

    def fixed_bond(self) -> Flows:
        amounts = FACE * self.strike * self.accruals
        amounts[-1] += FACE
        return Flows(self.ends, amounts)

    def par_with_accrued(self, t: float) -> float:
        period = int(self.starts.searchsorted(t + SAME_TIME)) - 1
        return FACE * (1 + self.strike * float(t - self.starts[period]))
