# The paper's scenario with a partly blocked direct link.
defaults:
  - paper
  - _self_

direct: true
