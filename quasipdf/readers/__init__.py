"""What a file says: `cells` takes its bytes to a table, and `columns` gives each column a role.

A reader never chooses between a file and an option. `quasipdf.resolve` does that.
"""
