"""The `elb` and `elb-bench` commands."""
