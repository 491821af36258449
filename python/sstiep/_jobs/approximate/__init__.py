"""The job `approximate`: a small chain that is near to any law, with a bound on its error."""
