name: strawberry
label: Strawberry
source: ucr
archive: Strawberry
class_label: "1"
cuts: [18, 72, 142, 200]  # model-labelled from the shape
stand_in: gunpoint
