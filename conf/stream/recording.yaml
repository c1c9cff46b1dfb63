# A wind recording, once. Seed 0 looks for the dataset's own event, and any other seed draws one.
name: recording
bound: null
once: true
