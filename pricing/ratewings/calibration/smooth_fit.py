"""The result of fitting a smooth curve, and of showing it as points on a sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ratewings.calibration.extrapolation import long_yield_warning
from ratewings.calibration.fit import Report
from ratewings.deals.flows import distinct
from ratewings.errors import RangeError
from ratewings.market.curves import Curve, ZeroCurve
from ratewings.market.smooth import SmoothCurve
from ratewings.numerics import Array, floats

_SAME_BP = 0.005


@dataclass(frozen=True)
class SmoothFit(Report):
    """`errors_of` gives the same errors for any other curve, and `longest` is the last time that is quoted."""

    curve: SmoothCurve = field(kw_only=True)
    errors_of: Callable[[Curve], Array] = field(kw_only=True, repr=False, compare=False)
    longest: float = field(kw_only=True)

    def report(self) -> dict[str, float | str]:
        return self._report_on(self.curve, self.note)

    def tabulated(self, maturities: Sequence[float]) -> tuple[Array, dict[str, float | str]]:
        """The zero yields at these maturities, and the report of the curve that they make by linear interpolation."""
        times, zeros = distinct(floats(maturities)), floats(self.curve.zero_yield(floats(maturities)))
        if not abs(zeros).max() <= 1:
            raise RangeError(
                f"The fitted curve passes 100% at {maturities[int(abs(zeros).argmax())]:g} years. Ask for maturities "
                "nearer the quotes, or use a simpler form."
            )
        points = ZeroCurve.through(times, self.curve.zero_yield(times))
        shown, note = replace(self, errors=self.errors_of(points)), self.note
        if abs(shown.rmse_bp - self.rmse_bp) > _SAME_BP:
            note += f" Errors are those of these points. With more, they near the smooth curve's {self.rmse_bp:.3g} bp."
        return zeros, shown._report_on(points, note)

    def _report_on(self, curve: Curve, note: str) -> dict[str, float | str]:
        return super().report() | {"fit_note": f"{long_yield_warning(curve, self.longest)} {note}".strip()}
