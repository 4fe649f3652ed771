"""The study, its dispatch model, the independent check and the result."""
