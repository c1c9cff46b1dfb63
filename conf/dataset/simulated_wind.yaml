# Turbulent wind at 20 Hz. The event is an IEC 61400-1 extreme operating gust: dip, peak, dip.
name: simulated_wind
label: Simulated wind
source: simulated
offset: 5000
length: 210
cuts: [70, 140]
