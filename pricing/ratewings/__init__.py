"""Interest-rate models, deals and methods, as a plain Python library. docs/python.md is its manual."""

from ratewings.analysis.bond_yields import bond_price, bond_yields
from ratewings.analysis.dynamics import (
    expected_rate,
    loadings,
    probability_negative,
    rate_correlation,
    rate_stdev,
    scenario_yield,
    term_premium,
    with_implied_state,
)
from ratewings.analysis.forward_tree import forward_tree
from ratewings.analysis.implied import implied_volatility, volatility_price
from ratewings.analysis.long_run import properties
from ratewings.analysis.no_arbitrage import implied_probabilities, replicate
from ratewings.analysis.periods import par_rate, schedule
from ratewings.analysis.quote_risk import quote_risk
from ratewings.analysis.scenario_summaries import repricing_test, scenario_percentiles
from ratewings.analysis.sensitivities import Risk, hedge, key_rates, risk
from ratewings.analysis.simulation import simulate
from ratewings.analysis.spreads import option_adjusted_spread
from ratewings.analysis.tree_views import TreeView
from ratewings.calibration.bonds import fit_bonds
from ratewings.calibration.curve import fit_curve
from ratewings.calibration.fit import Fit
from ratewings.calibration.one_volatility import fit_one_volatility
from ratewings.calibration.options import fit_volatilities
from ratewings.calibration.smooth_yields import fit_smooth_curve
from ratewings.deals import (
    DEALS,
    Bond,
    BondOption,
    Cap,
    CashFlows,
    CmsOption,
    Deal,
    Floater,
    RateOption,
    Swap,
    Swaption,
)
from ratewings.deals.tables.frames import deals_from
from ratewings.declared import Schedule, Steps
from ratewings.errors import FormError, RangeError, RatewingsError, UnsupportedError
from ratewings.estimation.history_fit import filter_states, fit_history
from ratewings.estimation.panel import Panel
from ratewings.estimation.realised import realised_volatility
from ratewings.estimation.statistics import price_errors, principal_components
from ratewings.estimation.volatility import backtest, fit_variances
from ratewings.market.calendars import workday
from ratewings.market.curves import Curve, ZeroCurve
from ratewings.market.instruments import Quote
from ratewings.market.quotes import bootstrap, quoted_yields
from ratewings.market.swap_curves import bootstrap_market
from ratewings.market.today import Market
from ratewings.models import (
    MODELS,
    Balduzzi,
    BlackDermanToy,
    BlackKarasinski,
    Cir,
    Cir2F,
    DuffieKan,
    FongVasicek,
    G2pp,
    Hjm,
    Hjm2F,
    Hjm2FV,
    HoLee,
    HullWhite,
    Longstaff,
    Merton,
    Model,
    Rendleman,
    StochasticMean,
    Vasicek,
    Vasicek2F,
)
from ratewings.models.typed_tree import TypedTree
from ratewings.valuation import Valuation, value

__version__ = "0.3.0.dev0"

__all__ = [
    "DEALS",
    "MODELS",
    "Balduzzi",
    "BlackDermanToy",
    "BlackKarasinski",
    "Bond",
    "BondOption",
    "Cap",
    "CashFlows",
    "Cir",
    "Cir2F",
    "CmsOption",
    "Curve",
    "Deal",
    "DuffieKan",
    "Fit",
    "Floater",
    "FongVasicek",
    "FormError",
    "G2pp",
    "Hjm",
    "Hjm2F",
    "Hjm2FV",
    "HoLee",
    "HullWhite",
    "Longstaff",
    "Market",
    "Merton",
    "Model",
    "Panel",
    "Quote",
    "RangeError",
    "RateOption",
    "RatewingsError",
    "Rendleman",
    "Risk",
    "Schedule",
    "Steps",
    "StochasticMean",
    "Swap",
    "Swaption",
    "TreeView",
    "TypedTree",
    "UnsupportedError",
    "Valuation",
    "Vasicek",
    "Vasicek2F",
    "ZeroCurve",
    "backtest",
    "bond_price",
    "bond_yields",
    "bootstrap",
    "bootstrap_market",
    "deals_from",
    "expected_rate",
    "filter_states",
    "fit_bonds",
    "fit_curve",
    "fit_history",
    "fit_one_volatility",
    "fit_smooth_curve",
    "fit_variances",
    "fit_volatilities",
    "forward_tree",
    "hedge",
    "implied_probabilities",
    "implied_volatility",
    "key_rates",
    "loadings",
    "option_adjusted_spread",
    "par_rate",
    "price_errors",
    "principal_components",
    "probability_negative",
    "properties",
    "quote_risk",
    "quoted_yields",
    "rate_correlation",
    "rate_stdev",
    "realised_volatility",
    "replicate",
    "repricing_test",
    "risk",
    "scenario_percentiles",
    "scenario_yield",
    "schedule",
    "simulate",
    "term_premium",
    "value",
    "volatility_price",
    "with_implied_state",
    "workday",
]
