# A yaw correction, chosen by its shape before anything was timed. Event and cuts are model-labelled.
name: wind_deviation
label: Wind deviation
source: turbine
channel: wind_deviation
offset: 163250
length: 240
cuts: [100, 130]
stand_in: simulated_wind
