# Channels from an instance file (.npz, .mat) or a layout file (.yaml).
_target_: scenarios.formats.file_scenario.FileScenario

path: ???
levels: null # these three replace the file's values
sinr_db: null
noise_dbm: null
group_size: 1 # consecutive elements that share one phase
