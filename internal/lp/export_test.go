package lp

// NewWithoutTableau returns an engine that leaves every solve to CLP.
func NewWithoutTableau(scaling Scaling) Engine { return newEngine(scaling, false) }
