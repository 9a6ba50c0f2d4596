//go:build !linux

package worker

import "time"

// startComputing returns what ends the measurement.
func startComputing() func() time.Duration {
	start := time.Now()
	return func() time.Duration { return time.Since(start) }
}
