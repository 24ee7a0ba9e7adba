"""Vector arithmetic for compiled kernels, which take 8 or 16 models at a time."""
