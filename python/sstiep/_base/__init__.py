"""What every layer shares: arrays, errors, options and the compiled modules."""
