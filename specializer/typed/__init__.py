"""Type annotations for residual code, from what a subject program says with `ascribe`."""
