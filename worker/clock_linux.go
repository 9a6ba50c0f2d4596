package worker

import (
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// startComputing returns what ends the measurement, on the same goroutine. It
// counts processor time, since slots that outnumber the cores wait for each other.
func startComputing() func() time.Duration {
	used := func() time.Duration {
		var t unix.Timespec
		_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &t) // Every Linux has this clock.
		return time.Duration(t.Nano())
	}
	runtime.LockOSThread()
	start := used()
	return func() time.Duration {
		defer runtime.UnlockOSThread()
		return used() - start
	}
}
