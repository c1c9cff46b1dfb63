name: mallat
label: Mallat
source: ucr
archive: Mallat
class_label: "1"
cuts: [190, 292, 390, 512, 690, 855]  # model-labelled from the shape
stand_in: acsf1
