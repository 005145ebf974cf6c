"""The bridge to numba: kernels, their cache, and features compiled to C functions."""
