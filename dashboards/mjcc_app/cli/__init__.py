"""The mjcc command, one module per subcommand."""
