"""The core language, shared by subject programs, generating extensions and residual programs."""
