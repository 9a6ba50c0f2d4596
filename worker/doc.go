// Package worker takes questions from a farm, runs their oracles and sends the
// answers back. A worker holds nothing that is needed again, so it may join,
// leave or die at any time. The package needs no cgo.
package worker
