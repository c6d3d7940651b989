"""Where blocks of scenarios run: on threads or a cluster, with checkpoints."""
