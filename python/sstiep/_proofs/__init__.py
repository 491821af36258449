"""The proof kernel: the trusted code on which every claim of a result rests.

The solvers call the kernel to make a certificate or a lower bound, and `Result.check` calls it
again. It imports neither a solver nor the compiled core, and it reads each input by its own code.

Its arithmetic is exact, or in Arb's balls, or in doubles that never subtract and whose rounding is
counted. NumPy's eigenvectors only precondition, and a witness only says where to look. If either is
wrong, a proof fails. docs/methods/checker.md gives an order in which to read the files.
"""
