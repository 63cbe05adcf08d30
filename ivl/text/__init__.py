"""The text format: parser, type checker and printer."""
