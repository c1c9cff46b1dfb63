# The paper's random walk. Wind datasets are replayed instead, whatever the stream.
name: walk
bound: null
