"""Functions from results to plotly figures."""
