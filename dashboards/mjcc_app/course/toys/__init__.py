"""Live models: a few controls, and figures that follow them."""
