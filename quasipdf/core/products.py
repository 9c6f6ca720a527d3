"""Products of stacks of matrices and vectors, which NumPy itself has only from version 2.2."""

from quasipdf.core.types import Array


def matvec(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def vecmat(vectors: Array, matrices: Array) -> Array:
    return (vectors[..., None, :] @ matrices)[..., 0, :]
