name: meat
label: Meat
source: ucr
archive: Meat
class_label: "1"
cuts: [190, 255, 296, 329, 380]  # model-labelled from the shape
stand_in: arrowhead
