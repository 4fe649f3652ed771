"""Margins for which ε is the risk on unseen samples, estimated from the given samples alone."""
