"""The qmst command, one module a subcommand."""
