"""From runs and bounds to the rows of a report, for `gap` and for studies alike."""
