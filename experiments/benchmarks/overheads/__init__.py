"""What a job costs besides solving: start-up, reading, workers and reports."""
