"""Generating extensions: writing one from a division, and the library that it runs on."""
