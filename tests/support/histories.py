"""Histories simulated from known truths, by formulas that share no code with the estimators."""

import datetime

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from ratewings import Panel, Vasicek2F

DT = 1 / 52
TENORS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20])
TRUE_VASICEK2F = Vasicek2F(0.0, 0.0, 0.06, 0.7, 0.05, 0.005, 0.008, 0.014, -0.4)
NOISE = 4e-4


def _b(speed, t):
    return -np.expm1(-speed * t) / speed


def vasicek2f_system(speeds, means, sigmas, rho, risks, tenors):
    """Yield intercepts and slopes, and the real-world means, decay and covariance over one step."""
    sums = speeds + speeds[:, None]
    shocks = np.outer(sigmas, sigmas) * np.array([[1, rho], [rho, 1]])
    b = _b(speeds, tenors[:, None])
    spread = tenors[:, None, None] - b[:, :, None] - b[:, None, :] + _b(sums, tenors[:, None, None])
    convexity = (spread * shocks / np.outer(speeds, speeds)).sum(axis=(1, 2)) / 2
    intercepts = ((tenors[:, None] - b) @ means - convexity) / tenors
    return intercepts, b / tenors[:, None], means + risks * sigmas / speeds, np.exp(-speeds * DT), shocks * _b(sums, DT)


def _parts(model):
    pairs = (("kappa_x", "kappa_y"), ("theta_x", "theta_y"), ("sigma_x", "sigma_y"))
    return *(np.array([getattr(model, name) for name in pair]) for pair in pairs), model.rho


def simulated_panel(model, weeks, seed, risks=(-0.1, -0.2), persistence=0.0, noise=NOISE):
    """`persistence` is the autocorrelation of each tenor's errors."""
    random = np.random.default_rng(seed)
    intercepts, slopes, centre, decay, covariance = vasicek2f_system(*_parts(model), np.array(risks), TENORS)
    states = [random.multivariate_normal([0, 0], covariance / (1 - np.outer(decay, decay)))]
    for shock in random.multivariate_normal([0, 0], covariance, weeks - 1):
        states.append(decay * states[-1] + shock)
    errors = random.normal(0, noise, (weeks, len(TENORS)))
    for week in range(1, weeks):
        errors[week] = persistence * errors[week - 1] + np.sqrt(1 - persistence**2) * errors[week]
    yields = intercepts + (np.array(states) + centre) @ slopes.T + errors
    return Panel(DT * np.arange(weeks), TENORS, yields)


def write_history(path, weeks):
    """A CSV of weekly zero yields in percent, from 6 January 2020. Gives their panel."""
    panel = simulated_panel(TRUE_VASICEK2F, weeks, 1, noise=1e-4)
    lines = ["Date," + ",".join(f"{12 * tenor:g} Mo" for tenor in TENORS)]
    for week, rates in enumerate(100 * panel.yields):
        lines.append(
            f"{datetime.date(2020, 1, 6) + datetime.timedelta(7 * week)}," + ",".join(f"{r:.9f}%" for r in rates)
        )
    path.write_text("\n".join(lines))
    return panel


def hjm_panel(sigmas, speeds, weeks, seed, tenors=None):
    """Yields under independent Gaussian HJM factors, from a flat 7%. A speed may be negative."""
    tenors = np.arange(0.5, 10, 1.0) if tenors is None else tenors
    sigmas, speeds, random = np.array(sigmas), np.array(speeds) + 1e-9, np.random.default_rng(seed)
    states = [np.zeros(len(speeds))]
    for shock in random.normal(size=(weeks, len(speeds))):
        states.append(np.exp(-speeds * DT) * states[-1] + sigmas * np.sqrt(_b(2 * speeds, DT)) * shock)
    return Panel(
        DT * np.arange(weeks + 1), tenors, 0.07 + np.array(states) @ (_b(speeds, tenors[:, None]) / tenors[:, None]).T
    )


class StatsmodelsVasicek2F(MLEModel):
    """The same model in statsmodels. Its parameters are the two speeds, theta_x, the two volatilities, rho,
    the two prices of risk and the noise."""

    def __init__(self, panel, start):
        super().__init__(panel.yields, k_states=2, initialization="stationary")
        self.tenors, self.start = panel.tenors, start
        self["selection"] = np.eye(2)

    @property
    def start_params(self):
        speeds, means, sigmas, rho = _parts(self.start)
        return np.array([*speeds, means[0], *sigmas, rho, 0.0, 0.0, 0.001])

    def transform_params(self, free):
        return np.array(
            [*np.exp(free[:2]), free[2] / 100, *np.exp(free[3:5]), np.tanh(free[5]), *free[6:8], np.exp(free[8])]
        )

    def untransform_params(self, p):
        return np.array([*np.log(p[:2]), 100 * p[2], *np.log(p[3:5]), np.arctanh(p[5]), *p[6:8], np.log(p[8])])

    def update(self, params, **options):
        p = super().update(params, **options)
        means = np.array([p[2], self.start.theta_y])
        intercepts, slopes, centre, decay, covariance = vasicek2f_system(
            p[:2], means, p[3:5], p[5], p[6:8], self.tenors
        )
        self["obs_intercept"], self["design"] = intercepts[:, None], slopes
        self["obs_cov"] = p[8] ** 2 * np.eye(len(self.tenors))
        self["transition"], self["state_cov"] = np.diag(decay), covariance
        self["state_intercept"] = (centre * (1 - decay))[:, None]


def curve(history):
    """Each tenor's rate on the last date of a file that was read."""
    return dict(zip(history.tenors.round(4).tolist(), history.rates[-1].round(10).tolist(), strict=True))
