# All series of a UCR dataset, of every class, end to end and over and over.
name: joined
bound: null
joined: true
