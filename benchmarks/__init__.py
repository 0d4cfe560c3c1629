"""Speed and memory, as ratios within one run. Run them while nothing else does."""
