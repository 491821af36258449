"""The job of the exact solvers when a structure is prescribed. Its core is cpp/structure/."""
