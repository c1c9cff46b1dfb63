# A spin-up, chosen by its shape before anything was timed. Event and cuts are model-labelled.
name: rotor_speed
label: Rotor speed
source: turbine
channel: rotor_speed
offset: 22310
length: 240
cuts: [95, 180]
stand_in: simulated_wind
