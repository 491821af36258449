"""Liu, Yao and Zhang's method, and the bounds behind its convergence proof."""
