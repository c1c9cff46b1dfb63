"""The colours of all pictures.

This is Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
"""

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
VERMILION = "#D55E00"
GREY = "#777777"
BLACK = "#000000"
