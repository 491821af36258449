"""The job `fit`: the chain of maximum likelihood for a sample of lifetimes."""
