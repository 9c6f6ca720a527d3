"""Closure tests on matrix elements h(z), laid out as lattice groups publish them."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from quasipdf._reconstruct import reconstruct
from quasipdf.core.errors import InputError, QuasiPDFWarning
from quasipdf.core.integrals import mellin_moments
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Curve
from quasipdf.core.uncertainty import Samples
from quasipdf.data._observations import MatrixElements
from quasipdf.methods._parallel import Workers, parallel_map
from quasipdf.studies import _lattice_effects, cases, closure

__all__ = ["LAYOUTS", "LatticeCase", "Layout", "lattice_cases", "run", "three_ensembles"]

_RATIO_ERRORS = (0.03, 0.08, 0.15, 0.25)  # about those of arXiv:2509.02472
_NOISE_PER_STEP, _NOISE_OF_THE_CHARGE = 1e-3, 0.02  # relative errors of bare data
_RANGES_OF_THE_MASS = ((1, 3), (2, 3), (2, 4), (3, 4))  # in steps
_LARGE_X_EXPONENTS = np.geomspace(0.6, 5, 6)
# For one of several channels: the share of its variance that they have in common, and the source
# of the rest.
_OwnNoise = tuple[float, np.random.Generator]


@dataclass(frozen=True)
class Layout:
    """A planned lattice calculation of a nucleon's gamma^0 matrix elements.

    Parameters
    ----------
    spacing : float
        The lattice spacing in fm.
    steps : int
        The largest z, in units of the spacing.
    momenta : tuple of float
        The momenta in GeV.
    error : float
        The typical error of h(z)/h(0) at the largest z and momentum.
    zs : float, optional
        The hybrid scheme's switching distance in fm. Without it, the scheme is the ratio scheme.
    pion_mass : float, optional
        The ensemble's pion mass in GeV, with which the data are labelled.
    configurations : int, optional
        The number of jackknife samples. By default each case draws its own, from 100 to 400.
    bare : bool, default False
        Give bare matrix elements, with rows at rest and at z = 0, for the fit to renormalise.
    fitted_mass : bool, default False
        Make hybrid data from bare ones, as a group would: with a mass that is fitted at one loop,
        over a range that the fit is not told. Otherwise they follow the expanded matching formula.
    """

    spacing: float
    steps: int
    momenta: tuple[float, ...]
    error: float
    zs: float | None = None
    pion_mass: float | None = None
    configurations: int | None = None
    bare: bool = False
    fitted_mass: bool = False

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords that `quasipdf.reconstruct` needs for such data.

        Returns
        -------
        dict
            The ``scheme`` and ``zs``.
        """
        return {"scheme": "ratio" if self.zs is None else "hybrid", "zs": self.zs}


LAYOUTS = {
    "ratio": Layout(0.094, 8, (0.412, 0.824, 1.237, 1.649, 2.061, 2.473), 0.04),
    "hybrid": Layout(0.06, 18, (2.15,), 0.035, zs=0.18, fitted_mass=True),
    "hybrid, two momenta": Layout(0.06, 18, (1.72, 2.15), 0.035, zs=0.18, fitted_mass=True),
    "hybrid, from bare data": Layout(0.06, 18, (1.72, 2.15), 0.035, zs=0.18, bare=True),
}
"""The layouts of the suite, by name."""


@dataclass(frozen=True)
class LatticeCase:
    """A PDF, a layout, and the effects that separate its h(z) from one-loop matching.

    Parameters
    ----------
    name : str
        The PDF's name.
    effect : str
        The name of the one effect, or ``"none"`` or ``"all"``.
    pdf : callable
        q(x), for an array of x.
    layout : Layout
        Where h(z) is measured.
    strengths : mapping of str to ndarray
        The parameters of each effect that is present.
    """

    name: str
    effect: str
    pdf: Curve
    layout: Layout
    strengths: Mapping[str, Array]

    def observe(
        self, moments: bool = False, seed: int = 0, *, ratios: bool = False
    ) -> tuple[MatrixElements, Moments]:
        """Simulate a lattice calculation, with noise that is correlated in z and in Pz.

        Parameters
        ----------
        moments : bool, default False
            Add the moments n = 2, 3 and 4, with errors of 3, 8 and 15%.
        seed : int, default 0
            The seed of the noise.
        ratios : bool, default False
            Add the moments n = 3 to 6 over <x>, with errors of 3, 8, 15 and 25%.

        Returns
        -------
        data : MatrixElements
            h(z)/h(0), or the bare h(z), from 100 to 400 jackknife samples.
        moments : Moments
            The exact quark number, and any higher moments and ratios.
        """
        layout, rng = self.layout, np.random.default_rng(seed)
        z, pz, h = self._samples(rng)
        samples = Samples(h, "jackknife")
        exact = mellin_moments(self.pdf, [1, 2, 3, 4, 5, 6])
        exact = np.append(exact[:4], exact[2:] / exact[1])
        errors = np.abs(exact) * [0, *cases.NOISY.moments[1:], *_RATIO_ERRORS]
        kept = np.repeat([True, moments, ratios], [1, 3, 4])
        n, over = np.array([[1, 2, 3, 4, 3, 4, 5, 6], [0, 0, 0, 0, 2, 2, 2, 2]])[:, kept]
        known = Moments(n, rng.normal(exact, errors)[kept], errors[kept], over=over)
        data = MatrixElements(z, samples, pz=pz, spacing=layout.spacing, pion_mass=layout.pion_mass)
        return data, known

    def _samples(self, rng: np.random.Generator, own_noise: _OwnNoise | None = None) -> Any:
        """z, Pz and the jackknife samples of h."""
        layout = self.layout
        steps: Any = layout.spacing * np.arange(1, layout.steps + 1)
        z, pz = (grid.ravel() for grid in np.meshgrid(steps, layout.momenta))
        zs = layout.zs or np.inf
        # Bare data start as a ratio, which is then multiplied by its divisor.
        switch = np.inf if layout.bare or layout.fitted_mass else zs
        h = _lattice_effects.simulate(self.pdf, z, pz, layout.spacing, switch, self.strengths)
        noise = _jackknife_noise(z, pz, layout, rng, own_noise)
        at_rest = partial(_lattice_effects.bare_at_rest, self.pdf, steps, layout.spacing, zs)
        if layout.bare:
            z, pz, h = _as_bare(h + noise, at_rest(self.strengths), layout, rng)
        elif layout.fitted_mass:
            fitted = _RANGES_OF_THE_MASS[rng.integers(len(_RANGES_OF_THE_MASS))]
            factor = _lattice_effects.textbook_factor(steps, at_rest(self.strengths), zs, fitted)
            h = h * np.tile(factor, len(layout.momenta)) + noise
        else:
            h = h + noise
        return z, pz, h


def lattice_cases(layout: str | Layout, half: str = "report") -> list[LatticeCase]:
    """The cases of the closure suite in z, on one layout.

    Parameters
    ----------
    layout : str or Layout
        A name in `LAYOUTS`, or your own layout.
    half : {"report", "tuning"}, default "report"
        The half of the suite that supplies the PDFs.

    Returns
    -------
    list of LatticeCase
        The PDFs are the half's global fits, two diquark channels, and six with large-x exponents
        from 0.6 to 5. Each comes with no effect, with each one alone, and with all. Effects that
        cancel in a ratio are left out of a ratio layout. With a ``fitted_mass``, two loops come
        with every other effect.

    Raises
    ------
    InputError
        If the layout or the half is unknown.

    Examples
    --------
    >>> from quasipdf.studies.matrix_elements import lattice_cases
    >>> [case.effect for case in lattice_cases("ratio")[:6]]
    ['none', 'two loops', 'transverse momentum', 'a/z', '(a Pz)^2', 'all']
    """
    if isinstance(layout, str) and layout not in LAYOUTS:
        raise InputError(f"There is no layout {layout!r}. Use one of: {', '.join(LAYOUTS)}.")
    layout = LAYOUTS[layout] if isinstance(layout, str) else layout
    pdfs = {case.name: case.pdf for case in cases.cases(half)}
    # Of the diquark model, one proton's unpolarised quarks are enough.
    pdfs = {n: q for n, q in pdfs.items() if not n.startswith(half) or n.startswith(f"{half} 1 f")}
    pdfs |= _with_known_exponents(half)
    absent = _lattice_effects.CANCEL_IN_A_RATIO if layout.zs is None else ()
    effects = [name for name in _lattice_effects.EFFECTS if name not in absent]
    choices = {"none": [], **{name: [name] for name in effects}, "all": effects}
    if layout.fitted_mass:
        # Such data are biased by the orders that the fit of their mass left out.
        choices = {name: own and [*own, "two loops"] for name, own in choices.items()}
    seed = 5 if layout.zs else 2
    rng, found = np.random.default_rng([seed, half == "report"]), []
    for name, pdf in pdfs.items():
        for effect, present in choices.items():
            strengths = _lattice_effects.draw_strengths(rng)
            found.append(LatticeCase(name, effect, pdf, layout, {k: strengths[k] for k in present}))
    return found


def _with_known_exponents(half: str) -> dict[str, Curve]:
    """x^a (1-x)^b (1 + c sqrt(x) + d x), from a hard pion's b to a soft nucleon's."""
    rng, pdfs = np.random.default_rng([3, half == "report"]), {}
    for b in _LARGE_X_EXPONENTS:
        a, c, d = rng.uniform([-0.6, -0.7, 0], [0, 1.5, 3])
        shape = np.array([1, c, d])
        number = mellin_moments(partial(cases.compact_form, a, b, shape), 1)
        pdfs[f"{half} b = {b:.2g}"] = partial(cases.compact_form, a, b, shape / number)
    return dict(pdfs)


def three_ensembles(pdf: Curve, seed: int = 0) -> list[MatrixElements]:
    """Ratio data on three ensembles, which give ``pdf`` at a = 0 and a pion mass of 0.135 GeV.

    Each has a/z terms, and a q that is tilted by a^2 and by the pion's squared mass. For a typical
    PDF, <x> is 8% too high at a = 0.1 fm, and a further 15% at a pion mass of 0.34 GeV.

    Parameters
    ----------
    pdf : callable
        q(x), for an array of x.
    seed : int, default 0
        The seed of the noise.

    Returns
    -------
    list of MatrixElements
        h(z)/h(0) at spacings of 0.12, 0.09 and 0.06 fm, with pion masses of 0.22, 0.34 and
        0.26 GeV.
    """
    number, momentum = mellin_moments(pdf, [1, 2])
    artefacts = {"a/z": _lattice_effects.draw_strengths(np.random.default_rng(seed))["a/z"]}
    data = []
    for i, (spacing, pion_mass) in enumerate([(0.12, 0.22), (0.09, 0.34), (0.06, 0.26)]):
        tilt = 0.4 * (spacing / 0.1) ** 2 + 0.8 * (pion_mass**2 - 0.135**2) / 0.1

        def tilted(x: Array, tilt: float = tilt) -> Array:
            return pdf(x) * (1 + tilt * (x - momentum / number))

        layout = Layout(spacing, round(0.6 / spacing), (0.8, 1.3, 1.8), 0.02, None, pion_mass)
        data.append(LatticeCase("", "", tilted, layout, artefacts).observe(seed=3 * seed + i)[0])
    return data


def run(
    suite: Iterable[LatticeCase],
    *,
    moments: bool = False,
    ratios: bool = False,
    seed: int = 0,
    workers: Workers = 1,
) -> pd.DataFrame:
    """Reconstruct each case's simulated data with the default method, and score it.

    Parameters
    ----------
    suite : iterable of LatticeCase
        The cases, such as those of `lattice_cases`.
    moments : bool, default False
        Give the fit the moments n = 2, 3 and 4 too.
    ratios : bool, default False
        Give it the moments n = 3 to 6 over <x> too.
    seed : int, default 0
        The seed of the noise.
    workers : int or callable, default 1
        The number of processes, -1 for one on each core, or a function like ``map``.

    Returns
    -------
    DataFrame
        One row for each case. The columns are those of `quasipdf.studies.closure.run`, with
        ``pull``, which is (fitted - true) / error for <x>, and ``warned``, whether there was any
        warning.

    Examples
    --------
    >>> from quasipdf.studies.matrix_elements import Layout, lattice_cases, run
    >>> plan = Layout(spacing=0.08, steps=8, momenta=(1.5,), error=0.03)
    >>> table = run(lattice_cases(plan)[:1])
    >>> print(table.loc[0, "correction"], table.loc[0, "distance"] < 0.02)
    none True
    """
    chosen = list(suite)
    jobs = [(case, seed * len(chosen) + i) for i, case in enumerate(chosen)]
    return pd.DataFrame(parallel_map(partial(_one, moments, ratios), jobs, workers, "Closure"))


def _one(moments: bool, ratios: bool, job: tuple[LatticeCase, int]) -> dict[str, Any]:
    case, seed = job
    with warnings.catch_warnings(action="ignore", category=QuasiPDFWarning):
        inputs = case.observe(moments, seed, ratios=ratios)
        result = reconstruct(*inputs, **case.layout.settings, x=closure.GRID)
    momentum, error = result.moments[2]
    return {
        "case": case.name,
        "correction": case.effect,
        **closure.score(result, case.pdf),
        "pull": float(momentum - mellin_moments(case.pdf, 2)) / error,
        "warned": bool(result.warnings),
    }


def _jackknife_noise(
    z: Array,
    pz: Array,
    layout: Layout,
    rng: np.random.Generator,
    own_noise: _OwnNoise | None = None,
) -> Any:
    """Complex noise that grows with z and Pz. Neighbours in z are correlated by over 90%."""
    size = layout.error * rng.uniform(0.6, 1.4)
    error = size * (0.03 + (z / z.max()) ** 1.3) * np.exp(0.7 * (pz - pz.max()))
    apart = np.abs(z[:, None] - z) / rng.uniform(0.4, 0.8)
    in_z = 0.69 * np.exp(-(apart**2) / 2) + 0.3 * np.exp(-apart) + 0.01 * (apart == 0)
    root = np.linalg.cholesky(in_z * 0.5 ** (np.abs(pz[:, None] - pz) / 0.43))
    count = layout.configurations or int(rng.integers(100, 401))
    white = rng.standard_normal((count, len(z))) + 1j * rng.standard_normal((count, len(z)))
    if own_noise:
        shared, own = own_noise
        real, imaginary = own.standard_normal((2, *white.shape))
        white = np.sqrt(shared) * white + np.sqrt(1 - shared) * (real + 1j * imaginary)
    return _leave_one_out(np.sqrt(count) * error * (white @ root.T))


def _as_bare(ratios: Any, divisor: Array, layout: Layout, rng: np.random.Generator) -> Any:
    """z, Pz and the samples, with rows at rest and at z = 0, and noise that all momenta share."""
    count, momenta = len(ratios), np.append(0, layout.momenta)
    steps = layout.spacing * np.arange(layout.steps + 1)
    h = np.ones((count, len(momenta), len(steps)), dtype=complex)
    h[:, 1:, 1:] = ratios.reshape(count, len(layout.momenta), -1)
    h[:, :, 1:] *= divisor
    # The line fluctuates as a random walk in z, and each momentum in its overall size.
    walk = rng.normal(0, _NOISE_PER_STEP, (count, 1, len(steps))).cumsum(axis=2)
    noise = np.sqrt(count) * (walk + rng.normal(0, _NOISE_OF_THE_CHARGE, (count, len(momenta), 1)))
    z, pz = (grid.ravel() for grid in np.meshgrid(steps, momenta))
    return z, pz, (h * (1 + _leave_one_out(noise))).reshape(count, -1)


def _leave_one_out(measurements: Any) -> Any:
    return (measurements.sum(axis=0) - measurements) / (len(measurements) - 1)
