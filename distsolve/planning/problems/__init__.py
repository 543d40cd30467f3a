"""The problems that a plan has the engine solve: the design, the peak's headways, the service."""
