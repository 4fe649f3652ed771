"""The course: `experiments` compute, `toys` draw them under controls, and `lessons` ask about them."""
