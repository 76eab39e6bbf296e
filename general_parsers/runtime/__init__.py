"""The fixed support code that is copied into residual modules. It needs only the standard library."""
