"""What exchange costs: models, topologies and presets."""
