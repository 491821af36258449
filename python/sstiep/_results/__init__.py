"""The base class Result, and the code that all jobs share to save, check, print and draw one."""
