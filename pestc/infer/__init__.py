"""What the programmer left out: contracts, invariants and variants."""
