"""What every layer shares: arrays, errors, options, the compiled core and linear algebra."""
