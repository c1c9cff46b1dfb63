# Bundled with aeon. It runs when one of the datasets of the paper cannot be had.
name: gunpoint
label: GunPoint
source: bundled
archive: GunPoint
class_label: "1"
cuts: [48, 64, 90, 110]  # model-labelled from the shape
