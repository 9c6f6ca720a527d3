"""The Bayesian method: one posterior for q(x) from all the lattice data and the moments.

Start with `_posterior`, which has the equations. `_prior` defines the prior on q, `effects` the
systematic effects, and `_design` joins them into a design matrix. `_sampling` samples the
hyperparameters, `_channel` checks the posterior and builds the result, and `_method` runs the
steps.
"""
