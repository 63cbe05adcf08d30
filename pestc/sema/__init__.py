"""Names, types, static rules and check numbering."""
