"""From the core language to readable Python."""
