"""The solver for rational laws and valid chains, which several jobs and the distributions share.

It finds chains, certificates and lower bounds. The jobs turn those into results and sentences.
"""
