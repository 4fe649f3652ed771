"""Reading and writing: every stored format, and the mess in users' files."""
