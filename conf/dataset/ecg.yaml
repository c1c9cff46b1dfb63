name: ecg
label: ECG
source: ucr
archive: NonInvasiveFetalECGThorax1
class_label: "1"
cuts: [22, 60, 255, 340, 565, 645, 730]  # model-labelled from the shape
stand_in: osuleaf
