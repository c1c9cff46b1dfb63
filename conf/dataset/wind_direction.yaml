# A veer, chosen by its shape before anything was timed. Event and cuts are model-labelled.
name: wind_direction
label: Wind direction
source: turbine
channel: wind_direction
offset: 239220
length: 240
cuts: [70, 140]
stand_in: simulated_wind
