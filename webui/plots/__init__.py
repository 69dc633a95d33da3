"""Every plot is drawn here, once, for the page, its downloads, the report and the shell."""
