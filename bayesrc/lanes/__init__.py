"""Vector arithmetic for compiled kernels, which take 16 models at a time."""
