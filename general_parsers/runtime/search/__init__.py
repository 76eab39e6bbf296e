"""Support for the parsers that may find more than one parse."""
