"""The figures of a result. `quasipdf.plotting` has their public names."""
