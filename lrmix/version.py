"""The versions of the package and of the modules that it writes."""

__version__ = "0.1.0"

# Goes up when what a residual module offers changes in a way that its users could notice.
MODULE_FORMAT = 1
