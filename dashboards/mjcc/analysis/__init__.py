"""Questions that take more than one solve: sweeps, what-ifs, diagnosis and tuning."""
