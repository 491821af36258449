"""The proofs about generators and stochastic roots. docs/methods/roots.md derives them."""
