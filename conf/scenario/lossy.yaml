# An amplitude that dips with the phase, with the typical values of Abeywickrama, Zhang, Wu and Yuen (2020).
defaults:
  - paper
  - _self_

min_amplitude: 0.2
