"""Linear algebra and compiled kernels that several built-in plugins share."""
