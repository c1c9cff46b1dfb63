# Any dataset of the UCR archive, by its TRAIN file alone. It takes the name of dataset.archive.
# Every series is z-normalised. The first is the pattern, which is cut into six parts by its shape.
name: archive
source: archive
archive: Adiac
