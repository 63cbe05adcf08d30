"""From the typed tree to routines in which every kept check is ordinary code."""
