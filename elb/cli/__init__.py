"""The `elb` and `elb-bench` commands: arguments in, rows out. No matching is done here."""
