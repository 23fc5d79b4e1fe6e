"""Where to put RSUs: capacitated maximal covering, with a schedule as the measure of cover."""
