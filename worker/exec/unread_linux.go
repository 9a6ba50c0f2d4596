package exec

import (
	"os"
	"syscall"
	"unsafe"
)

// unread reports whether a pipe holds data that its reader has not taken.
func unread(pipe *os.File) bool {
	var waiting int32
	if raw, err := pipe.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // A closed pipe holds nothing.
			_, _, _ = syscall.Syscall(syscall.SYS_IOCTL, fd, syscall.TIOCINQ, uintptr(unsafe.Pointer(&waiting)))
		})
	}
	return waiting > 0
}
