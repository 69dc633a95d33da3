"""The figure of a spectrum: sequence, labelled peaks, mirror and tracks."""
