"""What reads and writes files: instances, layouts, designs and arrays."""
