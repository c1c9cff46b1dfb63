"""How well `elb.find` finds labelled events in real recordings."""
