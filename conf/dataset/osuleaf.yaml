# Bundled with aeon. It runs when one of the datasets of the paper cannot be had.
name: osuleaf
label: OSULeaf
source: bundled
archive: OSULeaf
class_label: "1"
cuts: [40, 92, 158, 222, 282, 335, 365]  # model-labelled from the shape
