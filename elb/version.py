"""The version of elb."""

VERSION = "0.1.0"
