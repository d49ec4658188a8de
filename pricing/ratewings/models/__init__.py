"""The catalogue of models. A model's worksheet functions, help, docs and fits follow from its line here."""

from ratewings.models.affine import Balduzzi, Cir, Cir2F, FongVasicek, Longstaff
from ratewings.models.base import Model
from ratewings.models.duffie_kan import DuffieKan
from ratewings.models.gaussian import (
    G2pp,
    Hjm,
    Hjm2F,
    Hjm2FV,
    HoLee,
    HullWhite,
    Merton,
    StochasticMean,
    Vasicek,
    Vasicek2F,
)
from ratewings.models.lognormal import BlackDermanToy, BlackKarasinski, Rendleman

_CATALOGUE: tuple[type[Model], ...] = (
    Merton,
    Rendleman,
    Vasicek,
    Cir,
    Vasicek2F,
    StochasticMean,
    Cir2F,
    Longstaff,
    FongVasicek,
    Balduzzi,
    DuffieKan,
    HoLee,
    HullWhite,
    BlackKarasinski,
    BlackDermanToy,
    G2pp,
    Hjm2F,
    Hjm2FV,
    Hjm,
)

MODELS = {model.name: model for model in _CATALOGUE}

__all__ = [
    "MODELS",
    "Balduzzi",
    "BlackDermanToy",
    "BlackKarasinski",
    "Cir",
    "Cir2F",
    "DuffieKan",
    "FongVasicek",
    "G2pp",
    "Hjm",
    "Hjm2F",
    "Hjm2FV",
    "HoLee",
    "HullWhite",
    "Longstaff",
    "Merton",
    "Model",
    "Rendleman",
    "StochasticMean",
    "Vasicek",
    "Vasicek2F",
]
