"""The verifier, which shares no code with the solver and has its own for the rules.

From the top down: `claim`, `leaf`, `tours` and `labels`. They stand on `problem`, `costs` and `entries`.
`mismatch` says why a certificate is for something else.
"""
