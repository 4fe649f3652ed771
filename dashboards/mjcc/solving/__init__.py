"""What users call and get back: `solve` and `Problem`, and their results as tables, notes and files."""
