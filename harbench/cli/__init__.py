"""The `harbench` command."""
