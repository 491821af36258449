"""The job of `generator` and `root`. Its core is cpp/roots/."""
