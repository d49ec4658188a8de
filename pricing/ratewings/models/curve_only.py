"""A market, standing in for a model wherever no volatility is needed."""

from dataclasses import dataclass

from ratewings.factors.normal import DiagonalFactors, RateFactors
from ratewings.market.today import Market
from ratewings.models.base import Model, market_fields
from ratewings.models.gaussian import FittedDriftModel

NEEDS_MODEL = "Add a 'model' row and its parameters to the market, such as HULLWHITE with kappa and sigma"


@dataclass(frozen=True)
class CurveOnly(FittedDriftModel):
    """Rates follow today's forwards. Its one factor, which never moves by itself, is a parallel shift."""

    name = "The market"

    def _factors(self) -> RateFactors:
        return DiagonalFactors([0.0], [[0.0]])


def model_of(source: Model | Market) -> Model:
    """A market keeps its stand-in, so that a table of deals shares one."""
    if not isinstance(source, Market):
        return source
    if "stand_in" not in source.memo:
        source.memo["stand_in"] = CurveOnly(**market_fields(source))
    model: Model = source.memo["stand_in"]
    return model
