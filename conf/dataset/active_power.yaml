# A power ramp, chosen by its shape before anything was timed. Event and cuts are model-labelled.
name: active_power
label: Active power
source: turbine
channel: active_power
offset: 174280
length: 240
cuts: [70, 160]
stand_in: simulated_wind
