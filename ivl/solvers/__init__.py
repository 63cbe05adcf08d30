"""SMT solvers, each behind PySMT in a process that can be killed."""
