"""The model's formulae exactly as arXiv:1608.07638 prints them, for comparison only."""

import numpy as np
import pandas as pd

from quasipdf.core.diquark import DiquarkModel

__all__ = ["formula_ratios"]


def formula_ratios(x: float, kt: float, pz: float, *, corrected: bool = False) -> pd.Series:
    """Each printed formula over the model's value, which is 1 where the formula is right.

    Eqs. (14), (15), (25) and (26) depend on kT; (29) and (A1) to (A4) are integrated over it.

    Parameters
    ----------
    x : float
        The momentum fraction, in 0 < x < 1.
    kt : float
        The transverse momentum in GeV.
    pz : float
        The proton's momentum in GeV.
    corrected : bool, default False
        Give each formula the correction that the book gives.

    Returns
    -------
    pandas.Series
        The ratios, by the equation's number, such as ``"(14)"``.

    Examples
    --------
    >>> from quasipdf.studies.misprints import formula_ratios
    >>> print(formula_ratios(x=0.3, kt=0.2, pz=1.47)["(29)"].round(6))
    -1.0
    """
    model = DiquarkModel()
    ratios: dict[str, object] = {}
    for name, (f1, g1, f1_integrated, g1_integrated) in {
        "s": ("(14)", "(25)", "(A1)", "(A3)"),
        "a": ("(15)", "(26)", "(A2)", "(A4)"),
    }.items():
        channels = f"f1{name}", f"g1{name}"
        printed = _unintegrated(model, name, x, kt, pz, corrected)
        printed += _integrated(model, name, x, pz, corrected)
        ours = [model.unintegrated(c, x, kt, pz) for c in channels]
        ours += [model.quasi_pdf(c, x, pz) for c in channels]
        scaled = model.coupling_squared(name) * np.array(printed) / ours
        ratios |= dict(zip((f1, g1, f1_integrated, g1_integrated), scaled, strict=True))
    equation_29 = (-1 if corrected else 1) * model.coupling_squared("a") * _equation_29(model, x)
    ratios["(29)"] = equation_29 / model.pdf("g1a", x)
    return pd.Series(ratios).sort_index()


def _masses(model: DiquarkModel, name: str) -> tuple[float, float, float, float]:
    diquark = model.scalar if name == "s" else model.axial_isoscalar
    return model.mass, model.quark_mass, diquark.mass, diquark.cutoff


def _unintegrated(
    model: DiquarkModel, name: str, x: float, kt: float, P: float, corrected: bool
) -> list[float]:
    (M, m, MX, cutoff), y = _masses(model, name), 1 - x
    rho, delta = np.sqrt(1 + (kt**2 + MX**2) / (y * P) ** 2), np.sqrt(1 + (M / P) ** 2)
    k2 = 2 * y * P**2 * (1 - rho * delta) + M**2 + MX**2
    form_factor = (k2 - m**2) / (k2 - cutoff**2) ** 2
    common = form_factor**2 / ((k2 - m**2) ** 2 * 2 * y * rho)
    if corrected:
        common /= (2 * np.pi) ** 3
    F = (2 * x - 1) * M**2 + 2 * x * M * m - MX**2 + m**2 - 2 * (y * P) ** 2 * (1 - rho * delta)
    G = 2 * y * rho * P**2 * ((x - delta**2) * M + (1 - delta**2) * m)
    G += delta * M * ((M + m) ** 2 + MX**2 + 2 * (y * P) ** 2)
    if name == "s":
        return [common * F, common * G / (M if corrected else 1)]
    R2, last = MX**2 + (y * P) ** 2, 2 * x * (MX * P) ** 2
    f1 = R2 * (F - 2 * x * M**2) - 2 * x * y**2 * P**4 * (1 - (rho * delta) ** 2) - last
    if corrected:
        g1 = 2 * M * delta * (x * P**2 - M * m) * kt**2 - R2 * G
    else:
        g1 = R2 * (2 * M**2 * delta * m - G) - last
        g1 += 2 * y**2 * P**4 * delta * (rho**2 * (x * M + m * (1 - delta**2)) - x * M)
    return [common * f1 / R2, common * g1 / (M * R2)]


def _integrated(model: DiquarkModel, name: str, x: float, P: float, corrected: bool) -> list[float]:
    (M, m, MX, cutoff), y = _masses(model, name), 1 - x
    E, R = np.hypot(P, M), np.hypot(MX, y * P)
    A = M**2 + MX**2 + 2 * y * P**2 - cutoff**2
    u, B, C = 2 * E * R - A, A - 6 * E * R, M * (m + M) + y * P**2
    if name == "s":
        f1 = cutoff**2 + 2 * m**2 + 4 * m * M * x - 3 * (M**2 + 2 * P**2 + MX**2) + 6 * y * E * R
        f1 += x * (5 * M**2 - cutoff**2 + MX**2 + 6 * P**2 * (2 - x))
        g1 = C * B + 2 * E**2 * (MX**2 + (m + M) ** 2 + 2 * (y * P) ** 2)
        return [value / (96 * np.pi**2 * u**3) for value in (P * f1 / E, g1 / E**2)]
    last = M**2 + MX**2 - m**2 - 2 * m * M * x + 2 * P**2 * (1 - y * x) - 6 * x * E**2
    f1 = 4 * E**2 * P * ((x * A - y * R**2) * B - 2 * R**2 * last)
    polynomial = 2 * x - y**2 if corrected else (1 + x) ** 2
    g1 = 8 * E**3 * R**2 * (2 * P**2 * polynomial - MX**2 - (m + M) ** 2 - 4 * m * M)
    g1 += 4 * E * B * (A * (x * P**2 - m * M) - C * R**2)
    return [value / (384 * np.pi**2 * E**3 * R**2 * u**3) for value in (f1, g1)]


def _equation_29(model: DiquarkModel, x: float) -> float:
    (M, m, MX, cutoff), y = _masses(model, "a"), 1 - x
    L2 = x * MX**2 + y * cutoff**2 - x * y * M**2
    return (2 * ((m + x * M) * y) ** 2 - (1 + x**2) * L2) * y / (24 * (2 * np.pi) ** 2 * L2**3)
