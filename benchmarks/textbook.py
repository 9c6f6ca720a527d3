"""The fit that one would first write for h(z), with lsqfit.

q = N x^a (1-x)^b (1 + c sqrt x) at one loop, with z^2 and a/z terms, for z <= 0.6 fm.
"""

import gvar
import lsqfit
import numpy as np

from quasipdf import ForwardModel, mellin_moments
from quasipdf.core.constants import HBAR_C
from quasipdf.lattice import NODES, SIZE, Matrices, moment_rows
from quasipdf.lattice._grid import WEIGHTS

# Wide priors, as groups use to keep such a fit stable. Each term has a real and an imaginary part.
PRIOR = {"log(a1)": "-0.3(5)", "log(b)": "1.0(6)", "c": "0(3)"}
PRIOR |= {"twist": ["0.00(4)"] * 3, "artefact": ["0.0(1)"] * 2}


def shape(p, x):
    return gvar.exp((p["a1"] - 1) * np.log(x) + p["b"] * np.log1p(-x)) * (1 + p["c"] * np.sqrt(x))


def fit(data, moments, **settings):
    """The fitted q(x) as a function, for data normalised to 1 and an exact quark number."""
    kept = data.z <= 0.6
    z, pz, real = data.z[kept], data.pz[kept], data.part[kept] == "re"
    matrices = Matrices(ForwardModel(**settings))
    rows = matrices.matrix_elements(z, pz)[:, :SIZE]
    rows = np.where(real[:, None], rows.real, rows.imag)
    at_rest, of_moments = matrices.rest_frame_mass_term(z)[:, :SIZE], moment_rows(moments)[:, :SIZE]
    nu, z2, number = z * pz / HBAR_C, (z / HBAR_C) ** 2, moments.value[0]
    rising = np.where(real, nu**2 / 10, nu / 3)
    beyond_zs = z2 * (z > (settings.get("zs") or np.inf))

    def model(p):
        q = shape(p, NODES)
        q = q / (of_moments[0] @ q)
        h = (rows @ q) / (1 + at_rest @ q) * (1 + p["twist"][2] * beyond_zs)
        twist, artefact = (np.where(real, p[n][0], p[n][1]) for n in ("twist", "artefact"))
        h = h + rising * (twist * z2 + artefact * data.spacing / z)
        # The only denominator is <x>, and a plain moment is over the quark number of 1.
        units = np.where(moments.over[1:], 1 / ((WEIGHTS * NODES) @ q), number)
        return np.append(h, units * (of_moments[1:] @ q))

    points = gvar.gvar(data.value[kept], data.covariance[np.ix_(kept, kept)])
    y = np.append(points, gvar.gvar(moments.value[1:], moments.error[1:]))
    best = lsqfit.nonlinear_fit(y, fcn=model, prior=gvar.gvar(PRIOR), svdcut=1e-4).pmean
    norm = number / mellin_moments(lambda x: shape(best, np.minimum(x, 1 - 1e-15)), 1)
    return lambda x: norm * shape(best, np.minimum(x, 1 - 1e-15))
