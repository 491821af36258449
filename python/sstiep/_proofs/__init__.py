"""The proof kernel: the trusted code on which every claim of a result rests.

The solvers call the kernel to make a certificate or a lower bound, and `Result.check` calls it
again. It imports neither a solver nor the compiled core, and it reads each input by its own code.

The kernel computes with exact fractions, with Arb's balls, or with nonnegative doubles whose
roundings are counted. NumPy's eigenvectors serve only as preconditioners, and a witness only says
where to look, so a wrong eigenvector or witness can only make a proof fail.
docs/methods/checker.md gives an order in which to read the files.
"""
