"""The job `reduce`: a smaller chain with exactly the lifetime of a given one."""
