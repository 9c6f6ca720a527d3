"""What the inputs mean. This is decided here, once, between the readers and the methods.

The order of precedence, highest first:

1. A flag, or in Python a keyword.
2. The file's own table in the config file.
3. The top of the config file.
4. A column or a comment in the data file.
5. A guess from the numbers, which is always announced.
6. The default.

`_precedence.settled` applies it. Three options differ: ``pz`` selects among a file's momenta, and
the fit's ``mass`` and ``configurations`` are for data that have none of their own.

Whatever the user said, in any of these, is either used or reported as a finding.
"""
