# The experiment of Zhen et al.: their residuals as printed, with unit weights,
# and plain descent from the file's values. Choose --param as well.
weighting: paper
init: given
robust: none
points_scale: 1
