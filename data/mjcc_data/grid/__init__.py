"""Where grids come from: the built-in cases, pandapower nets, and the checks that each must pass."""
