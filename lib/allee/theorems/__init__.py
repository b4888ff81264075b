"""Claims about all parameter values: `decide` and `conditions`. docs/theorems.md gives the arguments.

Each kind of claim is turned into questions of one form: is there a point at which these signs hold?
The folder `algebra` answers them, and knows nothing of differential equations.
"""
