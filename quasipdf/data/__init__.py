"""What passes between the layers: lattice data, options, a method's `Task`, and its result.

Nothing is imported here, since the command line needs the options before it loads SciPy.
"""
