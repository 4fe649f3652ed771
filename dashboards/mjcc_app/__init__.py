"""The dashboard and the command line. Nothing here is public API."""
