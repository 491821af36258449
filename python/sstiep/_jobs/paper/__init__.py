"""Liu, Yao and Zhang's alternating minimization, and the bounds behind its convergence proof."""
