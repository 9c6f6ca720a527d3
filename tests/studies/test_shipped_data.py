"""The data that come with the package: the published ones, and the project's."""

import numpy as np
import pytest
from helpers import shared

import quasipdf as qp
from quasipdf.studies import project, published


@pytest.mark.parametrize(
    ("load", "name", "options"),
    [
        (published.pion_matrix_elements, "pion_hybrid", {"spacing": 0.04}),
        (published.nucleon_matrix_elements, "nucleon_itd", {"phase": "plus"}),
    ],
)
def test_published_data_are_what_the_reader_makes_of_their_file(load, name, options):
    ours, read = load(), qp.read_data(shared(f"lattice/{name}.csv"), **options)
    for column in ("z", "pz", "value", "error"):
        assert np.allclose(np.sort(getattr(ours, column)), np.sort(getattr(read, column)), 1e-3)


def test_the_real_pion_agrees_with_its_published_curve():
    data, moments = published.pion_matrix_elements(), published.pion_moments()
    options = {"scheme": "hybrid", "zs": 0.16, "loops": 2, "combination": "q-qbar"}
    result = qp.reconstruct(data, moments, pion_mass=0.3, strict=True, **options)
    x, theirs = published.pion_curve()
    value, error = result.at(x)
    assert np.abs((value - theirs) / error)[x <= 0.8].max() < 2
    assert result.settings["mass"] == 0.3


def test_the_projects_files_overwrite_nothing(tmp_path):
    (tmp_path / "moments.csv").write_text("mine")
    with pytest.raises(qp.InputError, match="exists already"):
        project.write_files(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
