"""The default method's importance sampler beside emcee, on the same posterior."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest.mock import patch

import emcee
import numpy as np

import quasipdf as qp
from quasipdf.methods.bayes._sampling import Sample
from quasipdf.studies.cases import NOISY, cases
from quasipdf.studies.matrix_elements import LAYOUTS, lattice_cases

# Rare hyperparameter values matter, so a shorter chain is itself too noisy to judge by.
WALKERS, BURN_IN, STEPS, SAMPLES = 40, 400, 10_000, 10_000
X, SEEDS = np.linspace(0.1, 0.9, 17), 20
HEADER = [
    "Inputs",
    "Largest shift",
    "Ratio of the uncertainties",
    "Typical miss",
    "Seeds that agree",
]


def with_emcee(evaluate, dimension, tails, size, generator, start=None, scout=()):
    def log_posterior(samples):
        possible = np.clip(samples, -7, 7)
        return evaluate(possible).log_likelihood - np.sum(samples**2, axis=1) / 2

    walkers = max(WALKERS, 2 * dimension + 4)
    moves = emcee.moves.DEMove()
    sampler = emcee.EnsembleSampler(walkers, dimension, log_posterior, vectorize=True, moves=moves)
    sampler.random_state = np.random.RandomState(0).get_state()
    sampler.run_mcmc(generator.standard_normal((walkers, dimension)), BURN_IN)
    # A walker can be stranded where the posterior is negligible, so restart from the better half.
    heights = sampler.get_log_prob(discard=BURN_IN - 100).mean(axis=0)
    print(
        f"The worst walker lay {np.median(heights) - heights.min():.0f} below the median in ln p."
    )
    visited = sampler.get_chain(discard=BURN_IN - 100)[::99, heights > np.median(heights)]
    restart = visited.reshape(walkers, dimension)
    sampler.reset()
    sampler.run_mcmc(restart + 1e-3 * generator.standard_normal(restart.shape), STEPS)
    chain = sampler.get_chain(discard=BURN_IN, flat=True)
    samples = generator.choice(chain, SAMPLES, replace=False)
    return Sample(samples, np.full(SAMPLES, 1 / SAMPLES), np.ones(SAMPLES))


def row(name):
    if name in LAYOUTS:
        case = next(case for case in lattice_cases(name) if case.effect == "all")
        fit = partial(qp.reconstruct, *case.observe(), **case.layout.settings, x=X)
    else:
        fit = partial(qp.reconstruct, *cases("paper")[0].observe(noise=NOISY), x=X)

    def curve(seed=0):
        result = fit(seed=seed)
        return [result.value], [result.error]

    return compared(name, curve, "quasipdf.methods.bayes._posterior.sample")


def compared(name, fit, sampler):
    """``fit`` gives each channel's values and errors, and calls the function at ``sampler``."""
    values, errors = np.array([fit(seed) for seed in range(SEEDS)]).swapaxes(0, 1)
    with (
        patch(sampler, with_emcee),
        patch("quasipdf.methods.bayes._posterior.WEIGHTED_SAMPLES", SAMPLES),
    ):
        value, error = np.array(fit())
    shifts, ratios = np.abs(values - value) / error, errors / error
    within = (np.abs(ratios - 1).max(axis=2) <= 0.1) & (shifts.max(axis=2) <= 0.2)
    return [
        name[0].upper() + name[1:],
        f"{shifts[0].max():.2f}",
        f"{ratios[0].min():.2f} to {ratios[0].max():.2f}",
        f"{np.sqrt(np.mean((ratios - 1) ** 2)):.0%}",
        f"{within.sum()} of {within.size}",
    ]


def of_two_solutions(seed):
    x = np.linspace(0.02, 1, 50)
    value = qp.DiquarkModel().quasi_pdf("f1u", x, 6)
    result = qp.reconstruct(qp.QuasiPDF(x, value, 0.002 * value.max(), pz=6), x=X[4:13], seed=seed)
    return result.error, bool(result.warnings)


def two_solutions():
    with ProcessPoolExecutor() as pool:
        errors, warned = map(np.array, zip(*pool.map(of_two_solutions, range(50)), strict=True))
    widths = (errors / np.median(errors, axis=0)).min(axis=1)
    header = ["Seeds", "Narrowest band, over the median", "Under half of it", "Warned"]
    row = [len(widths), f"{widths.min():.2f}", np.sum(widths < 0.5), warned.sum()]
    return {"two-solutions": [header, row]}


def tables():
    with ProcessPoolExecutor() as pool:
        return {"sampler": [HEADER, *pool.map(row, ["noisy table in x", *LAYOUTS])]}
