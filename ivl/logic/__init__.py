"""From terms to what a solver can decide: normal forms, axioms and their instances."""
