# No scattering. The surface then passes on one stream only, so there is one user.
defaults:
  - paper
  - _self_

rician_factor: .inf
users: 1
