// Package deploy holds what ships and runs the program: the static build, the
// packages, the image and the systemd unit. Its only Go code is their tests.
package deploy

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// The limits are for a hang, and far above what a busy machine needs.
const (
	buildLimit   = 12 * time.Minute
	commandLimit = 4 * time.Minute
)

// checkout is the repository. The tests write only to release, which gets the
// products of "make dist" and the files that a cluster needs beside them.
var checkout, release string

func TestMain(m *testing.M) {
	var err error
	if checkout, err = filepath.Abs(".."); err != nil {
		panic(err)
	}
	if release, err = os.MkdirTemp("", "oraclefarm-release"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(release)
	m.Run()
}

var buildRelease = sync.OnceValue(func() error {
	// The test cache follows the folders that a test reads, not those that make does.
	err := filepath.WalkDir(checkout, func(_ string, entry fs.DirEntry, err error) error {
		// A folder that cannot be read is make's to report, if it matters.
		if err == nil && entry.Name() == ".git" && entry.IsDir() {
			return fs.SkipDir
		}
		return nil
	})
	sh := shell{folder: checkout, limit: buildLimit}
	_, copied := sh.try("cp", "-R", "Makefile", "docker-compose.yml", ".dockerignore", "deploy", "examples", release)
	_, built := sh.try("make", "dist", "STATIC="+release+"/bin/static", "DIST="+release+"/dist")
	return errors.Join(err, copied, built)
})

// needRelease builds the release once, and returns the path of its binary.
func needRelease(t *testing.T) string {
	t.Helper()
	if err := buildRelease(); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(release, "bin/static/oraclefarm")
}

func needCommand(t *testing.T, name string) {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skipf("%s is not installed", name)
	}
}

// shell runs commands in a folder, without the caller's settings for make,
// Compose or the program.
type shell struct {
	folder string
	env    []string
	limit  time.Duration
}

func newShell(folder string, env ...string) shell {
	return shell{folder: folder, env: env, limit: commandLimit}
}

func (s shell) with(env ...string) shell {
	s.env = slices.Concat(s.env, env)
	return s
}

func isSetting(variable string) bool {
	return slices.ContainsFunc([]string{"ORACLEFARM_", "ORACLE_", "BLOCKS=", "COMPOSE_", "MAKE", "INSTANCE", "WORKER", "FLAGS=", "VERSION="},
		func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
}

// try returns the standard output. An error holds the standard error.
func (s shell) try(name string, args ...string) (string, error) {
	// Not the test's context, which ends before its clean-up.
	ctx, cancel := context.WithTimeout(context.Background(), s.limit)
	defer cancel()
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(ctx, name, args...)
	command.Dir, command.Stdout, command.Stderr = s.folder, &stdout, &stderr
	command.Env = append(slices.DeleteFunc(os.Environ(), isSetting), s.env...)
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	command.WaitDelay = 10 * time.Second
	if err := command.Run(); err != nil {
		return stdout.String(), fmt.Errorf("%s: %w\n%s", command, errors.Join(err, ctx.Err()), &stderr)
	}
	return stdout.String(), nil
}

func (s shell) run(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := s.try(name, args...)
	if err != nil {
		t.Fatalf("%v%s", err, out)
	}
	return strings.TrimSpace(out)
}

type stats struct {
	OracleCalls int `json:"oracle_calls"`
	Retries     int `json:"retries"`
}

// wantOptimum checks the output of "solve --json".
func wantOptimum(t *testing.T, output string, optimum float64) stats {
	t.Helper()
	var result struct {
		Status           string
		Objective, Bound float64
		Stats            stats
	}
	err := json.Unmarshal([]byte(output), &result)
	if err != nil || result.Status != "optimal" || result.Objective != optimum || result.Bound != optimum {
		t.Fatalf("want the optimum %v, got (error %v)\n%s", optimum, err, output)
	}
	return result.Stats
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in\n%s", part, text)
		}
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}
