// Package packing holds what rectangle and circle bin packing share: bins, and
// the shape of a solution.
package packing

import "github.com/oraclefarm/oraclefarm/problem"

// Bin is a type of bin.
type Bin struct {
	Name   string          `json:"name,omitempty"`
	Width  problem.Decimal `json:"width"`
	Height problem.Decimal `json:"height"`
	// Depth makes the bin a box for spheres. All bins have one, or none does.
	Depth *problem.Decimal `json:"depth,omitempty"`
	// Count is the number of such bins; nil means any number.
	Count *int `json:"count,omitempty"`
	// Cost is paid for each bin that is used; nil means 1.
	Cost *problem.Decimal `json:"cost,omitempty"`
	// Material, if set, is the only one that the bin takes. Any bin holds one
	// material at a time.
	Material string `json:"material,omitempty"`
}

// Sides returns the width, the height and, if there is one, the depth.
func (b Bin) Sides() []problem.Decimal {
	if b.Depth == nil {
		return []problem.Decimal{b.Width, b.Height}
	}
	return []problem.Decimal{b.Width, b.Height, *b.Depth}
}

// Solution lists the bins that are used.
type Solution struct {
	Bins []Packed `json:"bins"`
}

// Packed is one bin with its contents.
type Packed struct {
	// Type is an index into the instance's bins.
	Type  int      `json:"type"`
	Items []Placed `json:"items"`
	// Material is that of the pieces.
	Material string `json:"material,omitempty"`
	// Length is how much of a roll is used, margins included. The Type is then 0.
	Length float64 `json:"length,omitempty"`
	// Cuts, in a guillotine solution, free the pieces if they are made in this order.
	// They begin with the bin inside its margin. Offcuts are what else they leave.
	Cuts    []Cut    `json:"cuts,omitempty"`
	Offcuts []Offcut `json:"offcuts,omitempty"`
}

// Placed is one piece in a bin. X and Y are a rectangle's lower left corner or
// a circle's centre.
type Placed struct {
	Item int     `json:"item"`
	X    float64 `json:"x"`
	Y    float64 `json:"y"`
	// Z, which is never 0, completes the centre of a sphere.
	Z       float64 `json:"z,omitempty"`
	Rotated bool    `json:"rotated"`
}
