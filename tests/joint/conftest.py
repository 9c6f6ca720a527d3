from functools import cache

import numpy as np
import pytest
from helpers import quietly

import quasipdf as qp
from quasipdf.methods.bayes import _method
from quasipdf.methods.bayes._sampled import Effort

Z = 0.09 * np.arange(1, 7)
GRID = np.linspace(0.05, 1, 20)


class Lab:
    """Ratio data of q = N (b+1) (1-x)^b, with samples whose noise is 90% correlated."""

    x = GRID

    @staticmethod
    def pdf(b, number=1.0):
        return lambda x: number * (b + 1) * (1 - x) ** b

    @staticmethod
    @cache
    def samples(b, seed, count=100, shared=0.9, operator="g0"):
        common, own = (np.random.default_rng(s).normal(size=(2, count, 6)) for s in (0, seed))
        re, im = 0.25 * Z * (np.sqrt(shared) * common + np.sqrt(1 - shared) * own)
        h = qp.ForwardModel("ratio", operator=operator).matrix_elements(Lab.pdf(b), Z, 2.2)
        measured = h + re + 1j * im
        return (measured.sum(axis=0) - measured) / (count - 1)

    def channel(self, b, number=1.0, seed=1, count=100, shared=0.9, operator="g0", **described):
        samples = qp.Samples(self.samples(b, seed, count, shared, operator), "jackknife")
        data = qp.MatrixElements(Z, samples, pz=2.2, operator=operator, **described)
        return {"data": data, "moments": qp.Moments(1, number)}

    def fit(self, channels, **options):
        return quietly(qp.reconstruct_jointly, channels, **{"scheme": "ratio", "x": GRID} | options)

    def pair(self):
        return {"u": self.channel(3, 2), "d": self.channel(4, seed=2)}


@pytest.fixture(scope="session")
def lab():
    return Lab()


@pytest.fixture(scope="session")
def proton(lab):
    """u, d, and a Delta u that is 0.6 of u."""
    return lab.fit(lab.pair() | {"Du": lab.channel(3, 1.2, 3, operator="helicity")})


@pytest.fixture
def quick(monkeypatch):
    """Few samples, for tests that need no precise band."""
    monkeypatch.setattr(_method, "FULL", Effort(25, 40))
