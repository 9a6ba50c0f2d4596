// Package search holds the rectangle heuristics of the auto mode: a searcher for
// whole plans, and a filler for single bins of high profit. The filler's search also
// places the pieces of a guillotine question (placer.go).
//
// Both repeat one move: take some or all pieces out of a bin (ruin.go), and fill
// it again greedily with some chance in it (build.go). Positions are whole numbers,
// so every layout is valid by construction; floating point only ranks choices.
// Nothing here proves anything, and nothing reads a clock. What a job hands to the
// next is in its state (state.go).
package search
