"""One folder for each job. docs/developing.md lists the steps for adding a job."""
