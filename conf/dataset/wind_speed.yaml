# A gust, chosen by its shape before anything was timed. Event and cuts are model-labelled.
name: wind_speed
label: Wind speed
source: turbine
channel: wind_speed
offset: 285830
length: 240
cuts: [90, 160]
stand_in: simulated_wind
