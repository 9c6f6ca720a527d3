"""All the code that the paper needs. It imports nothing else of the package.

Read it in this order:

1. `integrals`: Mellin moments and distances, on the rules of `quadrature`.
2. `spectator`: the diquark model's formulae. `diquark` sums them into PDFs and quasi-PDFs.
3. `tail`: the paper's method, which fits the large-x tail to the moments.
4. `moments`: the moments as a measurement, built on `observations` and `uncertainty`.

The other modules are short, and serve every layer: `errors`, `findings` and `advice` are how the
package speaks to its user.
"""
