"""The Hydra configuration, shipped as `elb.conf`."""
