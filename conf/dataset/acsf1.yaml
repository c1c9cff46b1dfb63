# Bundled with aeon. It runs when one of the datasets of the paper cannot be had.
name: acsf1
label: ACSF1
source: bundled
archive: ACSF1
class_label: "1"
cuts: [150, 230, 490, 540, 790, 1070]  # model-labelled from the shape
