"""The value and the error at one x."""

import numpy as np
import pytest

import quasipdf as qp

MOMENTS = qp.Moments([1, 2, 3], [1, 0.25, 0.1], [0, 0.01, 0.005])


def test_between_the_points_of_the_grid_it_is_what_a_finer_grid_gives():
    coarse = qp.reconstruct(None, MOMENTS, x=np.linspace(0.1, 0.9, 41))
    fine = qp.reconstruct(None, MOMENTS, x=[0.33, 0.51])
    value, error = coarse.at(fine.x)
    assert value == pytest.approx(fine.value, rel=1e-3)
    assert error == pytest.approx(fine.error, rel=1e-2)
    assert all(isinstance(number, float) for number in coarse.at(0.5))
    with pytest.raises(qp.InputError, match="wider x grid"):
        coarse.at(0.95)
