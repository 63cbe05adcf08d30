"""The proof cache: whole reports for unchanged files, and outcomes for unchanged definitions."""
