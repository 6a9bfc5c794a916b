"""The in-process simulator: world, lossy network, trials and saved runs."""
