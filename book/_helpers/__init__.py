"""Code that serves only the chapters. `_ext/standalone.py` copies it into their downloads.

A module here may import quasipdf's public names and its dependencies, but not another module here.
"""
