"""The report of `pestc check --html`: one page that needs nothing else."""
