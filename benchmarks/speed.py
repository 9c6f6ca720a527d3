"""Time and memory, as ratios to a plain SciPy or lsqfit fit in the same run."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple
from functools import partial
from multiprocessing import get_context

import imperfect
import numpy as np
import textbook
from accuracy_in_z import RENORMALISED
from scipy.integrate import quad
from scipy.optimize import minimize

import quasipdf as qp
from quasipdf.methods.paper._resampling import refit
from quasipdf.studies.cases import Noise, cases
from quasipdf.studies.matrix_elements import LAYOUTS, lattice_cases
from quasipdf.studies.paper import Trial

TYPICAL = Noise(0.01, (0.02,) * 4)


def plain_fit(problem, inputs, start):
    """Eq. (38) as one would first write it. Returns chi2, infinite if Eq. (40) is broken."""
    x0, (value, slope, *targets) = problem.x0, inputs
    points = np.array(problem.constraint_points)

    def tail(parameters):
        p1, p2, p5 = parameters
        envelope = x0**p1 * (1 - x0) ** p2
        bracket = value / envelope - 1 - p5 * x0**1.5
        rise = (slope - value * (p1 / x0 - p2 / (1 - x0))) / envelope - 1.5 * p5 * x0**0.5
        p3, p4 = np.linalg.solve([[x0**0.5, x0], [0.5 / x0**0.5, 1]], [bracket, rise])
        return lambda x: x**p1 * (1 - x) ** p2 * (1 + p3 * x**0.5 + p4 * x + p5 * x**1.5)

    def chi2(scaled):
        q = tail(scaled * start)
        moments = [quad(lambda x, n=n: x ** (n - 1) * q(x), x0, 1)[0] for n in problem.n]
        return np.sum((np.divide(moments, targets) - 1) ** 2)

    def shape(scaled, h=1e-3):
        left, centre, right = (tail(scaled * start)(points + step) for step in (-h, 0, h))
        return np.concatenate([(left - right) / h, (left + right - 2 * centre) / h**2])

    fit = minimize(
        chi2,
        np.ones(3),
        method="SLSQP",
        bounds=[
            sorted(np.divide([-12, 12], start[0])),
            np.divide([0.01, 16], start[1]),
            (None, None),
        ],
        constraints=[{"type": "ineq", "fun": shape}] if points.size else [],
        options={"ftol": 1e-10, "maxiter": 200},
    )
    return fit.fun if shape(fit.x).min(initial=0) > -1e-3 else np.inf


def seconds(function, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def compare(channel):
    """Seconds per plain fit, seconds per batched fit, and the chi2 that each reaches."""
    fit = Trial(channel).fit
    problem, start = fit.problem, np.array(astuple(fit.tail))[[0, 1, 4]]
    scatter = np.random.default_rng(0).normal(1, [0.01, 0.05, 0.03, 0.03, 0.03], (1000, 5))
    inputs, theirs = problem._inputs * scatter, []
    plain = seconds(
        lambda: theirs.extend(plain_fit(problem, row, start) for row in inputs[:100]), 1
    )
    batched = seconds(lambda: refit(fit, inputs.T))
    return plain / 100, batched / 1000, np.array(theirs), refit(fit, inputs.T).chi2[:100]


def peak_megabytes(resamples):
    inputs = cases("paper")[0].observe(noise=TYPICAL)
    qp.reconstruct(*inputs, method="paper", convex=True, resamples=resamples)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def beside_lsqfit():
    rows = [["Layout", "Points", "lsqfit, s", "bayes, s", "Ratio"]]
    for name in RENORMALISED:
        layout = LAYOUTS[name]
        inputs = [case.observe() for case in lattice_cases(name) if case.effect == "all"][::2]
        theirs, ours = (
            np.mean([seconds(partial(fit, *pair, **layout.settings), 2) for pair in inputs])
            for fit in (textbook.fit, qp.reconstruct)
        )
        times = f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.1f}"
        rows.append([name.capitalize(), len(inputs[0][0]), *times])
    return rows


def extras():
    rows = [["Layout", "With error bars alone", "Variations", "With them all", "Closure test"]]
    for name in RENORMALISED:
        layout = LAYOUTS[name]
        case = next(case for case in lattice_cases(name) if case.effect == "all")
        data, moments = case.observe(ratios=True)
        fit = partial(qp.reconstruct, moments=moments, **layout.settings)
        plain, bars = (seconds(partial(fit, d), 2) for d in (data, imperfect.error_bars(case, 0)))
        start, varied = time.perf_counter(), fit(data, robustness=True)
        whole = (time.perf_counter() - start) / plain
        closure = seconds(partial(qp.closure_test, data, moments, **layout.settings), 1) / plain
        costs = f"{bars / plain:.1f}", len(varied.robustness), f"{whole:.1f}", f"{closure:.0f}"
        rows.append([name.capitalize(), *costs])
    return rows


def correlated(count):
    """Seconds and peak megabytes for a table of ``count`` correlated points."""
    model, x = qp.DiquarkModel(), np.linspace(0.01, 1, count)
    covariance = 0.01 * (0.7 * np.exp(-((x[:, None] - x) ** 2) / 0.02) + 0.3 * np.eye(count))
    noise = np.linalg.cholesky(covariance) @ np.random.default_rng(0).standard_normal(count)
    data = qp.QuasiPDF(x, model.quasi_pdf("f1u", x, 1.47) + noise, pz=1.47, covariance=covariance)
    taken = seconds(lambda: qp.reconstruct(data, model.moments("f1u")), 1)
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def scaling():
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        found = {count: fresh.submit(correlated, count).result() for count in (50, 200, 1000, 2000)}
    return [["Correlated points", "Time over that for 50", "Peak memory"]] + [
        [count, f"{taken / found[50][0]:.1f}", f"{memory:.0f} MB"]
        for count, (taken, memory) in found.items()
    ]


def tables_of_the_paper():
    fits = [
        [
            "Channel",
            "SciPy, ms per fit",
            "quasipdf, ms per fit",
            "Speed-up",
            "Fits with a higher χ²",
        ]
    ]
    for channel in qp.CHANNELS:
        plain, batched, theirs, ours = compare(channel)
        worse = f"{np.sum(ours > theirs * 1.001 + 1e-9)} of 100"
        fits.append(
            [channel, f"{1e3 * plain:.1f}", f"{1e3 * batched:.3f}", f"{plain / batched:.0f}", worse]
        )

    inputs = cases("paper")[0].observe(noise=TYPICAL)
    paper = [
        seconds(lambda n=n: qp.reconstruct(*inputs, method="paper", convex=True, resamples=n), 1)
        for n in (1000, 20_000)
    ]
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        memory = fresh.submit(peak_megabytes, 20_000).result()
    whole = [
        ["Quantity", "Value"],
        ["Paper's method, 1,000 resamples", f"{paper[0]:.2f} s"],
        [
            "Time for 20,000, the most that are made, over time for 1,000",
            f"{paper[1] / paper[0]:.1f}",
        ],
        ["Peak memory of the process at 20,000", f"{memory:.0f} MB"],
    ]
    return {"fits": fits, "reconstructions": whole}


def tables_of_bayes():
    return {"lsqfit": beside_lsqfit(), "extras": extras(), "scaling": scaling()}
