"""General parsers: programs that parse as they stand, and that the specializer specializes."""
