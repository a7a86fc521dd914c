"""What the commands blast, harm, plot and probit share."""
