package packing

// Cut is one pass of a saw, from edge to edge of a part of a bin.
type Cut struct {
	// Stage is 1 for the cuts of the whole bin, and one more with each change of axis.
	Stage int `json:"stage"`
	// Axis is "x" for a cut along the line x = At, and "y" for one along y = At. The
	// blade takes the instance's spacing from At upwards.
	Axis string  `json:"axis"`
	At   float64 `json:"at"`
	// From and To are its ends on the other axis.
	From float64 `json:"from"`
	To   float64 `json:"to"`
}

// Offcut is a part that is left over after the cuts. X and Y are its lower left corner.
type Offcut struct {
	X      float64 `json:"x"`
	Y      float64 `json:"y"`
	Width  float64 `json:"width"`
	Height float64 `json:"height"`
}
