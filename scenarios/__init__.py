"""What is solved: problems, channel models and instance files."""

from irsbench_aliases import keep_old_names

# Each module that has moved since a release: its old name, and its present one.
keep_old_names(
    __name__,
    {
        "channels": "formats.stored_channels",
        "designs": "formats.designs",
        "files": "formats.file_scenario",
        "geometry": "models.geometry",
        "groups": "models.groups",
        "instance_file": "formats.instance_file",
        "layout": "formats.layout",
        "layout_text": "formats.layout_text",
        "model": "models.channel_model",
        "storage": "formats.arrays",
        "text": "formats.text",
    },
)
