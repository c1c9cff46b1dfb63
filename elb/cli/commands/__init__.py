"""The commands of `elb`, with one module a command."""
