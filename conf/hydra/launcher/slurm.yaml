# Hydra's submitit launcher, set up for a sweep. Change any key as in hydra.launcher.partition=NAME.
defaults:
  - submitit_slurm

cpus_per_task: 1 # a job runs this many workers, over `threads`
timeout_min: 240
array_parallelism: 100
max_num_timeout: 100 # a job that runs out of time is queued again, and goes on where it stopped
