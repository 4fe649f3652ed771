"""Wind and PV forecasts and their errors."""
