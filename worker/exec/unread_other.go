//go:build !linux

package exec

import "os"

// unread cannot tell on this system, so a program counts as started at once.
func unread(*os.File) bool { return false }
