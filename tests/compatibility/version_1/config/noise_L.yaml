# quadsim: the paper's low noise. `--initial_noise L --observation_noise L` is short
# for this file; copy it to try other sigmas. Lengths are in metres.

# A pose's rotation and translation, then a landmark's rotation, translation and size.
initial_noise: [1deg, 0.1, 1deg, 0.1, 0.01]
# Rotation, translation and size.
observation_noise: [1deg, 0.1, 0.01]
