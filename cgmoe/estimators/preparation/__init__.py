"""From what sensors report, whatever it lacks, to the inputs of the estimators."""
