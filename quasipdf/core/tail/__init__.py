"""The fit of arXiv:1608.07638, Eqs. (35) to (42).

`form` has the tail and its matching conditions, and `fit` the search for its parameters. Those two
are the method. `objective` and `descent` are the numerical work that makes the search fast.
"""
