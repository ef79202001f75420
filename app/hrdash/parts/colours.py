"""The page's colours, after Okabe and Ito. No other mark or map comes near the colour of a bad row."""

from bokeh.palettes import PRGn11, Viridis256, interp_palette

BAD = "#D55E00"
BY_SEVERITY = interp_palette(["#FBD3A8", BAD, "#5C2000"], 64)
REPAIRED = "#009E73"
GOOD_REGION = "#6CCFA9"
NEGATIVE = "#0072B2"
MAXIMUM_PRINCIPLE = "#FF4FC3"
JUMP = "#332288"
INK = "#1F2933"
MESH = "#8794A1"
PALE = "#DDE3E9"
FAINT = "#F0F3F6"
SERIES = ("#0072B2", "#009E73", "#AA4499", "#1F2933", "#56B4E9", "#999933", "#332288")

BY_ACCURACY = {"good": "#A8DCCB", "rough": "#EEDD88", "unreliable": "#C98BAB"}
BY_RUNG = {"m-matrix": "#6CB8E0", "inverse-positive": "#A8DCCB", "stable": "#EEDD88", "unstable": "#C98BAB"}
BY_CONTROL = ("#4477AA", "#DDCC77", "#44AA99", "#AA4499", "#88CCEE", "#332288")
BY_RULE = ("#1F2933", "#0072B2", "#009E73", "#AA4499", "#56B4E9", "#999933", "#332288")
BY_DENSITY = interp_palette([PALE, "#52606D"], 32)
SEQUENTIAL = Viridis256
BY_GROWTH = interp_palette(PRGn11[-3:1:-1], 255)  # Pale enough to draw a mesh on.
DIVERGING = interp_palette(PRGn11[::-1], 255)
