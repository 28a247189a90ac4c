"""Every sentence that tells the operator which command to run, so that a renamed command is reworded here alone."""
