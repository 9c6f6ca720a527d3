"""Several channels in one posterior.

Each channel keeps its own design. `_links` says which of their unknowns are common and which are
alike, `_likelihood` joins the designs under one covariance, and `_posterior` gives each channel
its marginal posterior, which is then checked and summarised as that of a plain fit is.
"""
