"""The job `first_passage`: the law of the time until a chain of any size reaches a target."""
