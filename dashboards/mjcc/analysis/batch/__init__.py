"""Sweeps: many solves of neighbouring studies, in local processes or on a Dask cluster."""
