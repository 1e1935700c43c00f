max_iterations: &n 5
keep_unknown_tags: yes
read_tag: [A=FIX]
rotation_information: gtsam
default_sigma:
  <<: {size: 0.5}
levels: [1, *n]
