"""Fixed support code, copied into residual modules. It imports only the standard library."""
