package app

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// Output is a file that a command writes from its result, if Path is set.
type Output[R any] struct {
	Path   string
	Render func(R, io.Writer) error
}

// CheckOutputs refuses, before any work is done, an output that could not be
// written or that would replace an input or another output. It leaves every
// file as it was.
func CheckOutputs[R any](outputs []Output[R], inputs ...string) error {
	for _, output := range outputs {
		if output.Path == "" {
			continue
		}
		for _, other := range inputs {
			if other != "" && sameFile(output.Path, other) {
				return &text.Error{File: output.Path, Reason: "this command already uses that file; choose another name for the output"}
			}
		}
		if err := checkWritable(output.Path); err != nil {
			return &text.Error{File: output.Path, Reason: "cannot be written: " + text.Cause(err)}
		}
		inputs = append(inputs, output.Path)
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	a, _ = filepath.Abs(a)
	b, _ = filepath.Abs(b)
	return a == b
}

func checkWritable(path string) error {
	info, err := os.Stat(path)
	missing, flags := errors.Is(err, fs.ErrNotExist), os.O_WRONLY
	if missing {
		flags |= os.O_CREATE | os.O_EXCL
	} else if err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
		return nil // Opening a pipe would wait for its reader, and closing would end it.
	}
	file, err := os.OpenFile(path, flags, 0o666)
	if err != nil {
		return err
	}
	if err := file.Close(); err != nil || !missing {
		return err
	}
	return os.Remove(path)
}

// WriteOutputs writes as many of the outputs as it can. A file is not touched
// until its content is complete.
func WriteOutputs[R any](outputs []Output[R], result R) error {
	var failures []error
	for _, output := range outputs {
		if output.Path == "" {
			continue
		}
		var content bytes.Buffer
		err := output.Render(result, &content)
		if err == nil {
			err = os.WriteFile(output.Path, content.Bytes(), 0o666)
		}
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}
