"""How it is shown: statistics, figures and pages, all made from result tables."""
