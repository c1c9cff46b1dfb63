# Bundled with aeon. It runs when one of the datasets of the paper cannot be had.
name: arrowhead
label: ArrowHead
source: bundled
archive: ArrowHead
class_label: "1"
cuts: [40, 80, 110, 145, 210]  # model-labelled from the shape
