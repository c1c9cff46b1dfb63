"""Files that hold *channels* rather than rows, as instruments write them.

A channel is a named array of samples, with its own length, unit and rate. Its format may call it a
signal, a variable or a dataset. The module of a format, in `formats/`, only lists the channels.

- channel.py says what it must tell of each.
- attributes.py, stated_rates.py, stated_starts.py, clocks.py, cf_times.py and cf_values.py
  interpret what several formats store beside their arrays.
- channel_choice.py finds the channel that the user means, and channel_times.py settles its times.
- channel_reader.py turns that into chunks, and calls the format's library through libraries.py.
"""
