"""The labelled table, and its readings as a chain, a sample, a law or poles.

Files and the tables of other libraries all become a `LabelledTable`, so Python and the command line
share every rule for reading one.
"""
