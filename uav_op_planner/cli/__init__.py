"""The `uav-op` command, one module per subcommand."""
