package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// binary is the program under test, built once.
var binary string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "oraclefarm-test")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(folder)
	binary = filepath.Join(folder, "oraclefarm")
	if out, err := exec.Command("go", "build", "-ldflags", "-s -X main.commit=abc123", "-o", binary, ".").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

// desk is an empty folder in which a test runs the program. It is also the
// program's home and its place for temporary files.
type desk struct {
	t      *testing.T
	folder string
	env    []string
	stdin  string
	// binary, if set, runs in place of the usual one.
	binary string
}

func newDesk(t *testing.T) *desk {
	t.Parallel()
	return &desk{t: t, folder: t.TempDir()}
}

// write returns the name that it was given.
func (d *desk) write(name, content string) string {
	d.t.Helper()
	path := filepath.Join(d.folder, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
		d.t.Fatal(err)
	}
	return name
}

func (d *desk) read(name string) string {
	d.t.Helper()
	content, err := os.ReadFile(filepath.Join(d.folder, name))
	if err != nil {
		d.t.Fatal(err)
	}
	return string(content)
}

// command splits its line at spaces. A program that hangs is killed.
func (d *desk) command(line string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(d.t.Context(), 2*time.Minute)
	d.t.Cleanup(cancel)
	command := exec.CommandContext(ctx, cmp.Or(d.binary, binary), strings.Fields(line)...)
	inherited := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "ORACLEFARM_") })
	command.Dir, command.Env = d.folder, slices.Concat(inherited, []string{"TMPDIR=" + d.folder, "HOME=" + d.folder}, d.env)
	command.Stdin = strings.NewReader(d.stdin)
	return command
}

// run fails the test unless the program ends with the status.
func (d *desk) run(status int, line string) (stdout, stderr string) {
	d.t.Helper()
	var out, errs bytes.Buffer
	command := d.command(line)
	command.Stdout, command.Stderr = &out, &errs
	if err := command.Run(); command.ProcessState.ExitCode() != status {
		d.t.Fatalf("oraclefarm %s: %v, want exit status %d\n%s%s", line, err, status, &out, &errs)
	}
	return out.String(), errs.String()
}

// output is what a successful run prints.
func (d *desk) output(line string) string {
	d.t.Helper()
	stdout, _ := d.run(exitOK, line)
	return stdout
}

func wantText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%s", part, got)
		}
	}
}
