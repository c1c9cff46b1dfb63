# The same walk reflected at +-3, so that it stays within the patterns' range.
name: bounded
bound: 3
